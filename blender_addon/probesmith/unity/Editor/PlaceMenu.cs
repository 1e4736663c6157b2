// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Runs Probesmith on the open scenes, and brings the result in.</summary>
    public static class PlaceMenu
    {
        const string Place = "Place Probes", Afresh = "Place Probes Afresh", Candidates = "Place Candidates";

        /// <summary>Updates the scene's layout if it has one, so that most probes stay.</summary>
        [MenuItem(Messages.Menu + Place, false, 0)]
        public static void PlaceProbes() => Messages.Guarded(() => PlaceOrUpdate(false));

        [MenuItem(Messages.Menu + Afresh, false, 1)]
        static void PlaceAfresh() => Messages.Guarded(() => PlaceOrUpdate(true));

        static void PlaceOrUpdate(bool afresh)
        {
            var state = ProjectState.Load();
            var options = state.options;
            bool volumes = Pipelines.UsesProbeVolumes(), fromUnity = !volumes && options.light == PlaceOptions.Light.Unity;
            if (fromUnity && CyclesLight.InScene() != null)
                throw new InvalidOperationException($"The baked probes hold light that Probesmith applied, not Unity's. Use {Candidates}, and generate lighting.");
            var scenes = OpenScenes.Save();
            string program = Launcher.Find();
            if (program == null)
                return;

            string prefab = ProbePrefab.Of(scenes[0]);
            var instance = ProbePrefab.Instance(prefab);
            // A prefab holds no light to apply.
            bool asPrefab = volumes || (instance != null && instance.activeSelf && scenes.Length == 1 && !options.fit && !state.applyAfterBake);
            string output = asPrefab ? prefab : Path.ChangeExtension(scenes[0], ".probesmith.json");
            string request = options.Request(output, scenes), last = state.ActiveSource()?.placedWith;
            // Probesmith finds the record of a prefab that was moved.
            bool hasRecord = AssetFiles.Exists(AssetFiles.RecordOf(output)) || (asPrefab && instance != null && ProbePrefab.IsOurs(prefab));
            bool recorded = !afresh && !fromUnity && AssetFiles.Exists(output) && hasRecord;
            // A record that the menu did not make is the command line's, whose settings stand.
            bool update = recorded && (string.IsNullOrEmpty(last) ? scenes.Length == 1 : PlaceOptions.AskTheSame(last, request));
            var arguments = update
                ? new List<string> { "update", AssetFiles.FileOf(output) }
                : new[] { "place" }.Concat(scenes.Select(AssetFiles.FileOf)).Concat(new[] { "--output", AssetFiles.FileOf(output) }).Concat(options.Flags()).ToList();
            if (afresh)
                arguments.Add("--fresh");
            if (asPrefab && instance != null)
                arguments.Add("--ignore=" + RunSummary.SwitchedOff);
            arguments.AddRange(options.IgnoreFlags().Concat(new[] { "--show-floors" }));

            var notes = new List<string>();
            if (recorded && !update)
                notes.Add("The settings or the open scenes are not those of the last run, so this was a fresh start.");
            string wayOut = update ? $"To start over, use {Afresh}." : fromUnity ? $"In this menu, {Candidates} adds the probes for Unity to bake." : "";
            RunSummary summary = null;
            bool done = false;
            try
            {
                AssetFiles.Replacing(output, () => done = Edits.TryAsOneStep(Place, () =>
                {
                    if (afresh && asPrefab && instance != null)
                        ProbePrefab.RevertPositions(instance, true, notes);
                    if (!afresh && !OfferToKeepEdits(state, notes))
                        return false;
                    OpenScenes.Save();
                    summary = Run.ToEnd(program, arguments, wayOut);
                    if (summary == null)
                        return false;
                    AssetFiles.Import(output, AssetFiles.RecordOf(output));
                    Selection.activeObject = asPrefab ? ProbePrefab.Use(prefab, notes) : UseLayout(output, options.reflections, instance, notes);
                    ProjectState.Change(changed => changed.UseLayout(asPrefab ? "" : output).placedWith = request);
                    return true;
                }));
            }
            finally
            {
                // What was changed for the run to read has been taken back, and must not stay in the scene's file.
                if (!done)
                    EditorSceneManager.SaveOpenScenes();
            }
            if (!done)
                return;
            if (summary.Unchanged && summary.Warnings.Length > 0)
                notes.Add($"These are the last run's warnings. If you have cured one, use {Afresh}.");
            notes.Add((summary.standing == "blocked" ? $"Next, cure the warnings and use {Place} again. Then use" : "Next, use") + " Generate Lighting under Window > Rendering > Lighting."
                + (options.fit && !volumes ? " Then use Apply Cycles Light: the fitted light counts only after that." : ""));
            ResultWindow.Announce(summary, notes);
        }

        /// <summary>Looks for hand edits in the group that the last run imported, and returns false if the user cancels.</summary>
        static bool OfferToKeepEdits(ProjectState state, List<string> notes)
        {
            var group = OpenScenes.Group(ProbeImporter.PlacedName);
            string layout = AssetDatabase.GUIDToAssetPath(state.ActiveSource()?.layout ?? "");
            if (group == null || !group.gameObject.activeSelf || layout.Length == 0 || !AssetFiles.Exists(layout))
                return true;
            return new HandEdits(group, Read(layout)).OfferToKeep(notes);
        }

        static ProbeLayout Read(string asset) => ProbeLayout.Parse(File.ReadAllText(AssetFiles.FileOf(asset)));

        static GameObject UseLayout(string asset, bool reflections, GameObject prefabInstance, List<string> notes)
        {
            ProbePrefab.Retire(prefabInstance, notes);
            return ProbeImporter.Replace(Read(asset), ProbeImporter.PlacedName, reflections, notes).gameObject;
        }

        [MenuItem(Messages.Menu + Candidates, false, 60)]
        public static void PlaceCandidates()
        {
            Messages.Guarded(() =>
            {
                if (Pipelines.UsesProbeVolumes())
                    throw new InvalidOperationException($"This project uses Adaptive Probe Volumes, so Unity would not bake the candidates. Use {Place}.");
                var options = ProjectState.Load().options;
                var scenes = OpenScenes.Save();
                string program = Launcher.Find(), output = FileUtil.GetUniqueTempPathInProject() + ".json";
                if (program == null)
                    return;
                try
                {
                    var arguments = new[] { "candidates" }.Concat(scenes.Select(AssetFiles.FileOf)).Concat(new[] { "--output", AssetFiles.FileOf(output) });
                    var summary = Run.ToEnd(program, arguments.Concat(options.CandidateFlags()).Concat(options.IgnoreFlags()));
                    if (summary != null)
                        UseCandidates(Read(output), summary);
                }
                finally
                {
                    File.Delete(output);
                }
            });
        }

        static void UseCandidates(ProbeLayout layout, RunSummary summary)
        {
            var notes = new List<string>();
            Edits.AsOneStep(Candidates, () =>
            {
                Selection.activeObject = ProbeImporter.Replace(layout, "Probesmith Candidates", false, notes).gameObject;
                // The next bake is to be Unity's own, so no layout's light may follow it.
                ProjectState.Change(state => state.UseLayout(""));
            });
            // The verdict is on probes for the game, which candidates are not.
            summary.verdict = $"Placed {layout.probes.Length} candidates.";
            notes.Add($"Next, generate lighting, set Light to Unity in the settings, and use {Place}.");
            ResultWindow.Announce(summary, notes);
        }
    }
}
