// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>The last run's verdict and diagnostics. While it is open, the Scene view shows the floors and the worst places.</summary>
    class ResultWindow : EditorWindow
    {
        const string Item = "Last Result", Offer = "Use Unity's Light";

        // These outlive a recompilation, but not the editor.
        const string SummaryKey = "Probesmith.Summary", SceneKey = "Probesmith.Scene";

        static RunSummary summary;
        static SceneOverlay overlay;

        [SerializeField] bool showFloors = true, showWorst = true, showInfos;
        [SerializeField] Vector2 scroll;

        /// <summary>Shows the verdict, the warnings, the next steps, a count of the infos and <paramref name="closing"/> in a dialog that leads here.</summary>
        public static void Announce(RunSummary result, IEnumerable<string> closing)
        {
            if (result.Unchanged && Load())
                result.unity = summary.unity;
            SessionState.SetString(SummaryKey, JsonUtility.ToJson(result, false));
            SessionState.SetString(SceneKey, SceneManager.GetActiveScene().path);
            summary = null;
            int infos = result.Infos.Length;
            string counted = infos == 0 ? "" : $"Show Details has {infos} note{(infos == 1 ? "" : "s")} on what was assumed or left out.";
            var items = result.Warnings.Select(warning => "Warning: " + warning.Text).Concat(result.Steps.Select(step => step.Text)).ToArray();
            Debug.Log($"{Messages.Title}: {result.Opening}\n{string.Join("\n", closing)}");
            Messages.LogWarnings(result.diagnostics, Messages.Title);
            string text = Messages.Fitted(result.Opening, items, new[] { counted }.Concat(closing));
            int answer = result.OffersUnitysLight ? EditorUtility.DisplayDialogComplex(Messages.Title, text, "Show Details", "Close", Offer)
                : EditorUtility.DisplayDialog(Messages.Title, text, "Show Details", "Close") ? 0 : 1;
            SceneView.RepaintAll();
            if (answer == 0)
                Open();
            else if (answer == 2)
                UnitysLight.Start();
        }

        [MenuItem(Messages.Menu + Item, false, 3)]
        static void Open() => GetWindow<ResultWindow>(Messages.Title).Repaint();

        /// <summary>Loads the active scene's result, and returns whether it has one.</summary>
        static bool Load()
        {
            string stored = SessionState.GetString(SceneKey, "");
            if (stored.Length == 0 || stored != SceneManager.GetActiveScene().path)
                return false;
            if (summary == null)
            {
                summary = JsonUtility.FromJson<RunSummary>(SessionState.GetString(SummaryKey, "{}"));
                overlay = new SceneOverlay(summary.unity);
            }
            return true;
        }

        void OnEnable() => SceneView.duringSceneGui += DrawInScene;

        void OnDisable()
        {
            SceneView.duringSceneGui -= DrawInScene;
            SceneView.RepaintAll();
        }

        void DrawInScene(SceneView view)
        {
            if (Event.current.type == EventType.Repaint && Load())
                overlay.Draw(showFloors, showWorst);
        }

        void OnGUI()
        {
            if (!Load())
            {
                GUILayout.Label("This scene has no result yet. Use Tools > Probesmith > Place Probes.", EditorStyles.wordWrappedLabel);
                return;
            }
            // A click may open a dialog, which must wait until the layout is closed.
            Action clicked = null;
            scroll = EditorGUILayout.BeginScrollView(scroll);
            GUILayout.Label(summary.Opening, EditorStyles.wordWrappedLabel);
            if (summary.OffersUnitysLight && GUILayout.Button(Offer, GUILayout.ExpandWidth(false)))
                clicked = UnitysLight.Start;
            foreach (var warning in summary.Warnings)
                clicked = Entry(warning, true) ?? clicked;
            foreach (var step in summary.Steps)
                clicked = Entry(step, false) ?? clicked;
            clicked = Places() ?? clicked;
            showInfos = EditorGUILayout.Foldout(showInfos, $"Notes ({summary.Infos.Length})", true);
            foreach (var info in summary.Infos.Where(_ => showInfos))
                clicked = Entry(info, false) ?? clicked;
            EditorGUILayout.EndScrollView();
            if (clicked != null)
                Messages.Guarded(clicked);
        }

        Action Entry(RunSummary.Diagnostic diagnostic, bool warning)
        {
            Action clicked = null;
            string hint = diagnostic.objects.Length > 0 ? "\nClick to select." : "";
            if (GUILayout.Button((warning ? "Warning: " : "") + diagnostic.Text + hint, EditorStyles.helpBox) && hint.Length > 0)
                clicked = () => Select(diagnostic);
            if (warning && GUILayout.Button($"Accept '{diagnostic.code}' from now on", GUILayout.ExpandWidth(false)))
                clicked = () => Accept(diagnostic.code);
            return clicked;
        }

        static void Select(RunSummary.Diagnostic diagnostic)
        {
            if (!Subjects.Show(diagnostic.objects))
                Messages.Tell(new[] { "None of these is in the open scenes or in the project now:", string.Join("\n", diagnostic.objects) });
        }

        static void Accept(string code)
        {
            ProjectState.Change(state => state.options.ignore = state.options.ignore.Union(new[] { code }).ToArray());
            Messages.Tell($"Later runs in this project will not warn of '{code}'. To take that back, remove it from Ignore in the settings.");
        }

        Action Places()
        {
            bool floors = EditorGUILayout.ToggleLeft("Show the floors (green counts most)", showFloors);
            bool worst = EditorGUILayout.ToggleLeft("Show the worst places", showWorst);
            if (floors != showFloors || worst != showWorst)
                SceneView.RepaintAll();
            showFloors = floors;
            showWorst = worst;
            Action clicked = null;
            for (int index = 0; index < summary.unity.worst.Length; index++)
            {
                var spot = summary.unity.worst[index];
                if (GUILayout.Button($"Go to {SceneOverlay.Caption(spot, index)} off", GUILayout.ExpandWidth(false)))
                    clicked = () => Subjects.LookAt(spot.Position);
            }
            return clicked;
        }
    }
}
