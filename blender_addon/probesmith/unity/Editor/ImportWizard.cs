// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>The window under Tools > Probesmith.</summary>
    public class ImportWizard : ScriptableWizard
    {
        [Tooltip("The .json file that Blender exported")]
        public TextAsset layout;

        [Tooltip("The group to update. If empty, the root object named like the file is used, or created")]
        public LightProbeGroup group;

        [Tooltip("Multiplies the Cycles light")]
        public float intensity = 1;

        [MenuItem("Tools/Probesmith")]
        public static void Open()
        {
            DisplayWizard<ImportWizard>("Probesmith", "Import Probes", "Apply Cycles Light").layout = Selection.activeObject as TextAsset;
        }

        public void OnWizardCreate()
        {
            WithLayout(parsed =>
            {
                var target = group != null ? group : SceneManager.GetActiveScene().GetRootGameObjects()
                    .Where(root => root.name == layout.name)
                    .Select(root => root.GetComponent<LightProbeGroup>())
                    .FirstOrDefault(found => found != null);
                Selection.activeObject = ProbeImporter.Import(parsed, target, layout.name).gameObject;
            });
        }

        public void OnWizardOtherButton()
        {
            WithLayout(parsed =>
            {
                int matched = ProbeImporter.ApplyLight(parsed, intensity);
                string advice = matched < parsed.probes.Length ? " For the rest, import the probes and generate lighting again." : "";
                Tell($"Applied the light of {matched} of {parsed.probes.Length} probes.{advice}");
            });
        }

        void WithLayout(Action<ProbeLayout> action)
        {
            if (layout == null)
            {
                Tell("Choose a layout file first.");
                return;
            }
            try
            {
                action(ProbeLayout.Parse(layout.text));
            }
            catch (Exception error) when (error is FormatException || error is InvalidOperationException)
            {
                Tell(error.Message);
            }
        }

        static void Tell(string message)
        {
            EditorUtility.DisplayDialog("Probesmith", message, "OK");
        }
    }
}
