// SPDX-License-Identifier: MIT
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;
using UnityEngine.Rendering;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>Notes in Play mode where the things go that probes light. It runs in the editor, so the game needs no script.</summary>
    static class VisitRecorder
    {
        const string Item = Messages.Menu + "Record Visits in Play Mode", Key = "Probesmith.RecordVisits";

        // Looking for renderers takes far longer than reading their positions.
        const double SampleSeconds = 0.1, SearchSeconds = 0.5;
        const float LeastMove = 0.01f;

        // Unity's indices from here on stand for no lightmap.
        const int NoLightmap = 0xFFFE;

        static readonly Dictionary<string, Visits> recorded = new Dictionary<string, Visits>();
        static Dictionary<Renderer, Vector3> lastSeen = new Dictionary<Renderer, Vector3>();
        static Renderer[] lit = new Renderer[0];
        static double nextSample, nextSearch;

        // It outlives the recompilation that starts Play mode, but not the editor.
        static bool IsOn => SessionState.GetString(Key, "") == "on";

        [MenuItem(Item, false, 24)]
        static void Toggle()
        {
            SessionState.SetString(Key, IsOn ? "" : "on");
            if (IsOn)
                Messages.Tell($"Play the game, and go everywhere that a player can. When you stop, the places are added to a file beside the active scene, which {PlaceMenu.Place} then uses.");
            else
                Save();
        }

        [MenuItem(Item, true, 24)]
        static bool ShowCheckMark()
        {
            Menu.SetChecked(Item, IsOn);
            return true;
        }

        [InitializeOnLoadMethod]
        static void Listen()
        {
            EditorApplication.update += Sample;
            AssemblyReloadEvents.beforeAssemblyReload += Save;
            EditorApplication.playModeStateChanged += change =>
            {
                if (change == PlayModeStateChange.ExitingPlayMode)
                    Save();
            };
        }

        static bool UsesProbes(Renderer drawn) => drawn.lightProbeUsage != LightProbeUsage.Off && drawn.lightProbeUsage != LightProbeUsage.CustomProvided
            && !drawn.isPartOfStaticBatch && (drawn.lightmapIndex < 0 || drawn.lightmapIndex >= NoLightmap);

        /// <summary>Returns the point at which Unity interpolates the probes for a renderer.</summary>
        static Vector3 Anchor(Renderer drawn) => drawn.probeAnchor != null ? drawn.probeAnchor.position : drawn.bounds.center;

        static void Sample()
        {
            double now = EditorApplication.timeSinceStartup;
            if (!EditorApplication.isPlaying || now < nextSample || !IsOn)
                return;
            nextSample = now + SampleSeconds;
            if (now >= nextSearch)
            {
                nextSearch = now + SearchSeconds;
                // A walk through the open scenes would miss what DontDestroyOnLoad keeps, which is often the player.
                lit = Resources.FindObjectsOfTypeAll<Renderer>()
                    .Where(drawn => UsesProbes(drawn) && drawn.gameObject.scene.IsValid() && !EditorSceneManager.IsPreviewSceneObject(drawn)).ToArray();
            }
            var seen = lit.Where(drawn => drawn != null && drawn.enabled && drawn.gameObject.activeInHierarchy).ToDictionary(drawn => drawn, Anchor);
            var moved = seen.Where(one => lastSeen.ContainsKey(one.Key) && Vector3.Distance(lastSeen[one.Key], one.Value) > LeastMove).ToArray();
            lastSeen = seen;
            string scene = SceneManager.GetActiveScene().path;
            if (moved.Length == 0 || string.IsNullOrEmpty(scene))
                return;
            if (!recorded.ContainsKey(scene))
                recorded[scene] = new Visits();
            foreach (var one in moved)
                recorded[scene].Add(one.Value);
        }

        static void Save()
        {
            foreach (string scene in recorded.Keys.ToArray())
            {
                // What could not be saved is tried again the next time.
                Messages.Guarded(() =>
                {
                    string file = Visits.FileOf(scene);
                    Debug.Log($"{Messages.Title}: '{file}' now has {recorded[scene].AddTo(file)} visited places. {PlaceMenu.Place} uses them.");
                    recorded.Remove(scene);
                }, error => Debug.LogWarning($"{Messages.Title}: The visits were not saved. {error}"));
            }
            lastSeen.Clear();
            nextSearch = 0;
        }
    }
}
