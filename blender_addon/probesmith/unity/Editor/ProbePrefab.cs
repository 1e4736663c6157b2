// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>The prefab that holds a scene's Probe Volumes, or its probes from the command line or a whole project's run.</summary>
    static class ProbePrefab
    {
        // Every release gives the root's Transform this number, and Unity keeps it.
        const string RootTransform = "--- !u!4 &100001";

        public static string Beside(string scene) => Path.ChangeExtension(scene, null) + " Probes.prefab";

        public static string[] AllScenes() => AssetDatabase.FindAssets("t:Scene", new[] { "Assets" }).Select(AssetDatabase.GUIDToAssetPath).ToArray();

        /// <summary>Says whether the saved scene has an instance of the prefab.</summary>
        public static bool Holds(string scene, string prefab) => AssetDatabase.GetDependencies(scene, false).Contains(prefab);

        /// <summary>Says whether Probesmith wrote the file. The record stays behind when a prefab is moved, until the next run.</summary>
        public static bool IsOurs(string asset) => asset.EndsWith(".prefab", StringComparison.Ordinal) && AssetFiles.Exists(asset)
            && (AssetFiles.Exists(AssetFiles.RecordOf(asset)) || File.ReadLines(AssetFiles.FileOf(asset)).Contains(RootTransform));

        /// <summary>Returns the prefab of ours that the saved scene holds, however either was renamed or moved, or else the path for a new one.</summary>
        public static string Of(string scene)
        {
            if (Holds(scene, Beside(scene)))
                return Beside(scene);
            // A copy of a scene holds the original's prefab.
            var others = AllScenes().Where(other => other != scene).ToArray();
            return AssetDatabase.GetDependencies(scene, false).Where(IsOurs)
                .FirstOrDefault(prefab => !others.Any(other => Beside(other) == prefab || Holds(other, prefab))) ?? Beside(scene);
        }

        /// <summary>Returns the prefab's instance in the open scenes, or null.</summary>
        public static GameObject Instance(string prefab) => OpenScenes.Everything<Transform>().Select(found => found.gameObject)
            .FirstOrDefault(found => PrefabUtility.IsAnyPrefabInstanceRoot(found) && PrefabUtility.GetPrefabAssetPathOfNearestInstanceRoot(found) == prefab);

        /// <summary>Lets the instance's probe positions follow the prefab again. Only <paramref name="dropEdits"/> lets that move a probe.</summary>
        public static void RevertPositions(GameObject instance, bool dropEdits, ICollection<string> notes)
        {
            foreach (var group in instance.GetComponentsInChildren<LightProbeGroup>(true))
            {
                var source = PrefabUtility.GetCorrespondingObjectFromSource(group);
                if (source == null)
                    continue;
                if (!SamePositions(group.probePositions, source.probePositions))
                {
                    if (!dropEdits)
                        continue;
                    notes.Add($"Dropped the edits to the probes of '{group.name}'.");
                }
                using (var data = new SerializedObject(group))
                {
                    var positions = data.FindProperty("m_SourcePositions");
                    if (positions.prefabOverride)
                        PrefabUtility.RevertPropertyOverride(positions, InteractionMode.UserAction);
                }
            }
        }

        static bool SamePositions(Vector3[] a, Vector3[] b) => a.Length == b.Length && a.Zip(b, HandEdits.Same).All(same => same);

        /// <summary>Makes the prefab the only source of probes in the open scenes, and says what that took.</summary>
        public static GameObject Use(string prefab, ICollection<string> notes)
        {
            var instance = Instance(prefab);
            if (instance == null)
            {
                var asset = AssetDatabase.LoadAssetAtPath<GameObject>(prefab);
                if (asset == null)
                    throw new InvalidOperationException($"Unity could not import '{prefab}'. The Console may say why.");
                instance = (GameObject)PrefabUtility.InstantiatePrefab(asset, SceneManager.GetActiveScene());
                Undo.RegisterCreatedObjectUndo(instance, "Add Probes");
            }
            Edits.SetActive(instance, true);
            RevertPositions(instance, false, notes);
            var placed = OpenScenes.Group(ProbeImporter.PlacedName);
            if (placed != null)
                Retire(placed.gameObject, notes);

            var volumes = instance.GetComponentsInChildren<MonoBehaviour>(true).Where(Pipelines.IsProbeVolume).ToArray();
            if (volumes.Length > 0)
                Edits.KeepOnly(instance, volumes, OpenScenes.Enabled<MonoBehaviour>().Where(Pipelines.IsProbeVolume), "Probe Volumes", notes);
            else
                Edits.KeepOnly(instance, instance.GetComponentsInChildren<LightProbeGroup>(true), OpenScenes.Enabled<LightProbeGroup>(), "Light Probe Groups", notes);
            return instance;
        }

        /// <summary>Switches an earlier result of ours off whole, or its reflection probes would count twice.</summary>
        public static void Retire(GameObject earlier, ICollection<string> notes)
        {
            if (earlier == null || !earlier.activeSelf)
                return;
            Edits.SetActive(earlier, false);
            notes.Add($"Disabled '{earlier.name}', which this result replaces.");
        }
    }
}
