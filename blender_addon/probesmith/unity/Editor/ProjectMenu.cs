// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;

namespace Probesmith
{
    /// <summary>Probes for all scenes of the build, as one prefab beside each.</summary>
    static class ProjectMenu
    {
        const string Place = "Place Probes in All Scenes", Add = "Add Probe Prefabs to Scenes", SceneList = "Temp/ProbesmithScenes.txt";

        static bool HasPrefab(string scene) => ProbePrefab.IsOurs(ProbePrefab.Of(scene));

        static bool HoldsPrefab(string scene) => ProbePrefab.Holds(scene, ProbePrefab.Of(scene));

        [MenuItem(Messages.Menu + Place, false, 40)]
        static void PlaceInAll()
        {
            Messages.Guarded(() =>
            {
                UnitysLight.RequireIdle();
                var options = ProjectState.Load().options;
                var scenes = EditorBuildSettings.scenes.Where(scene => scene.enabled && !string.IsNullOrEmpty(scene.path)).Select(scene => scene.path).ToArray();
                if (scenes.Length == 0)
                    throw new InvalidOperationException("The build has no scenes. Add them to the list under File > Build Settings, or Build Profiles in Unity 6.");
                OpenScenes.Save();
                string program = Launcher.Find();
                if (program == null)
                    return;
                // The command reads the settings from the file, and its own defaults are not the menu's.
                ProjectState.Change(state => { });
                var prefabs = scenes.Select(ProbePrefab.Of).ToArray();
                var files = prefabs.Concat(prefabs.Select(AssetFiles.RecordOf)).ToArray();
                AssetFiles.CheckOut(files);
                var summary = RunOn(scenes, program, options);
                // The scenes that were done before a cancel stay done.
                AssetFiles.Import(files);
                if (summary == null)
                    return;
                var rows = summary.scenes.OrderBy(row => row.status != "failed").ThenBy(row => Warnings(row) == 0);
                foreach (var row in summary.scenes)
                    Messages.LogWarnings(row.diagnostics, $"{Messages.Title}: {row.scene}");
                Messages.Tell(new[] { summary.verdict, $"The Console has any warnings, and the report is '{summary.report}'.", string.Join("\n", rows.Select(Line)) });
                var done = summary.scenes.Where(row => row.status != "failed").Select(row => row.scene).Where(HasPrefab).ToArray();
                Adopt(done.Where(HoldsPrefab));
                AddPrefabs(done);
            });
        }

        static RunSummary RunOn(string[] scenes, string program, PlaceOptions options)
        {
            // Unity may not have saved yet which Build Profile is active, so the command is told the scenes.
            AssetFiles.Write(SceneList, string.Join("\n", scenes));
            try
            {
                return Run.ToEnd(program, new[] { "project", Path.GetFullPath(".") }.Concat(options.IgnoreFlags()));
            }
            finally
            {
                File.Delete(SceneList);
            }
        }

        /// <summary>Makes Place Probes update these scenes' prefabs, until the settings change.</summary>
        static void Adopt(IEnumerable<string> scenes) => ProjectState.Change(state =>
        {
            foreach (string scene in scenes)
                state.UseLayout("", scene).placedWith = state.options.Request(ProbePrefab.Of(scene), scene);
        });

        static int Warnings(RunSummary.Row row) => row.diagnostics.Count(found => found.IsWarning);

        static string Line(RunSummary.Row row) => row.status == "failed" ? $"{row.scene}: failed. {row.error}" : row.status == "empty" ? $"{row.scene}: nothing to light." :
            $"{row.scene}: {row.status}, {row.count} probes, {row.mean:F1}% error" + (Warnings(row) > 0 ? $", warnings: {Warnings(row)}." : ".");

        [MenuItem(Messages.Menu + Add, false, 41)]
        static void AddToAll()
        {
            Messages.Guarded(() =>
            {
                var scenes = ProbePrefab.AllScenes().Where(HasPrefab).ToArray();
                if (scenes.Length == 0)
                    throw new InvalidOperationException($"No scene has a prefab of probes beside it. Use {Place} first.");
                AssetFiles.Import(scenes.Select(ProbePrefab.Of).ToArray());
                if (!AddPrefabs(scenes))
                    Messages.Tell("Every scene holds its prefab already.");
            });
        }

        /// <summary>Offers to add each missing prefab to its scene, and returns false if none is missing.</summary>
        static bool AddPrefabs(string[] scenes)
        {
            OpenScenes.Save();
            var lacking = scenes.Where(scene => !HoldsPrefab(scene)).ToArray();
            if (lacking.Length == 0)
                return false;
            string question = Messages.Fitted(
                "Add its prefab of probes to each of these scenes? Their earlier probes are disabled, and they are saved. Undo cannot take that back.", lacking, new string[0]);
            if (!EditorUtility.DisplayDialog(Messages.Title, question, "Add and Save", "Cancel"))
                return true;
            var open = EditorSceneManager.GetSceneManagerSetup();
            var failures = new List<string>();
            var notes = new List<string>();
            try
            {
                foreach (string scene in lacking)
                    Messages.Guarded(() => AddPrefab(scene, notes), error => failures.Add($"{scene} was left as it was. {error}"));
            }
            finally
            {
                EditorSceneManager.RestoreSceneManagerSetup(open);
            }
            string done = $"Added the prefabs to {lacking.Length - failures.Count} of {lacking.Length} scenes. Generate lighting for each.";
            Messages.Tell(new[] { done }.Concat(failures).Concat(notes));
            return true;
        }

        static void AddPrefab(string path, List<string> notes)
        {
            AssetFiles.CheckOut(path);
            var scene = EditorSceneManager.OpenScene(path, OpenSceneMode.Single);
            var disabled = new List<string>();
            Edits.AsOneStep(Add, () =>
            {
                ProbePrefab.Use(ProbePrefab.Of(path), disabled);
                Adopt(new[] { path });
                if (!EditorSceneManager.SaveScene(scene))
                    throw new InvalidOperationException("It could not be saved. Make it writable, and try again.");
            });
            notes.AddRange(disabled.Select(note => $"{path}: {note}"));
        }
    }
}
