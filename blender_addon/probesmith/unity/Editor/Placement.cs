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
    /// <summary>One placing of probes in the open scenes: where its result goes, the command that makes it, and its import.</summary>
    class Placement
    {
        readonly ProjectState state;
        readonly string program, prefab;
        readonly GameObject instance;
        readonly bool asPrefab;
        readonly List<string> notes = new List<string>();
        HandEdits kept;
        RunSummary summary;

        public string[] Scenes { get; }

        /// <summary>The instance of the prefab that the result is written into, or null.</summary>
        public GameObject Target => asPrefab ? instance : null;

        PlaceOptions Options => state.options;

        string Output => asPrefab ? prefab : Path.ChangeExtension(Scenes[0], ".probesmith.json");

        Placement(ProjectState state, string[] scenes, string program)
        {
            this.state = state;
            this.program = program;
            Scenes = scenes;
            prefab = ProbePrefab.Of(scenes[0]);
            instance = ProbePrefab.Instance(prefab);
            // A prefab holds no light to apply.
            asPrefab = Pipelines.UsesProbeVolumes() || (instance != null && instance.activeSelf && scenes.Length == 1 && !Options.fit && !state.applyAfterBake);
        }

        /// <summary>Saves the open scenes and finds the program. Returns null if the user gives that up.</summary>
        public static Placement Prepare(ProjectState state)
        {
            var scenes = OpenScenes.Save();
            string program = Launcher.Find();
            return program == null ? null : new Placement(state, scenes, program);
        }

        /// <summary>Asks about hand edits in the group that the last run imported, and returns false if the user cancels.</summary>
        public bool AskAboutEdits()
        {
            var group = OpenScenes.Group(ProbeImporter.PlacedName);
            string layout = AssetDatabase.GUIDToAssetPath(state.ActiveSource()?.layout ?? "");
            if (group == null || !group.gameObject.activeSelf || layout.Length == 0 || !AssetFiles.Exists(layout))
                return true;
            var edits = new HandEdits(group, Read(layout));
            bool? keep = edits.Ask();
            kept = keep == true ? edits : null;
            return keep != null;
        }

        /// <summary>Returns the probes for Unity to bake, with the pins among them, or null after a cancel. The scenes stay as they are.</summary>
        public ProbeLayout Candidates()
        {
            string output = FileUtil.GetUniqueTempPathInProject() + ".json";
            var arguments = Command("candidates", output).Concat(Options.CandidateFlags()).Concat(Options.IgnoreFlags());
            ProbeLayout layout = null;
            try
            {
                Edits.TryAsOneStep("", () =>
                {
                    kept?.Keep(new List<string>());
                    OpenScenes.Save();
                    summary = Run.ToEnd(program, arguments);
                    layout = summary == null ? null : WithPins(Read(output), Markers.Pins());
                    return false;
                });
            }
            finally
            {
                File.Delete(AssetFiles.FileOf(output));
                EditorSceneManager.SaveOpenScenes();
            }
            return layout;
        }

        static ProbeLayout WithPins(ProbeLayout layout, Vector3[] pins)
        {
            // Unity merges probes that are some centimetres apart, and might keep the candidate.
            const float Clearance = 0.1f;
            var free = layout.probes.Where(probe => pins.All(pin => Vector3.Distance(pin, probe.position) > Clearance));
            layout.probes = free.Concat(pins.Select(pin => new ProbeLayout.Light { position = pin })).ToArray();
            return layout;
        }

        /// <summary>Puts the candidates in the place of the scenes' probes, for the user to bake.</summary>
        public void PlaceCandidates()
        {
            var layout = Candidates();
            if (layout == null)
                return;
            Edits.AsOneStep(PlaceMenu.Candidates, () =>
            {
                Selection.activeObject = ProbeImporter.Replace(layout, "Probesmith Candidates", false, notes).gameObject;
                // The next bake is to be Unity's own, so no layout's light may follow it.
                ProjectState.Change(changed => changed.UseLayout(""));
            });
            // The verdict is on probes for the game, which candidates are not.
            summary.verdict = $"Placed {layout.probes.Length} candidates.";
            notes.Add($"Next, generate lighting, set Light to Unity in the settings, and use {PlaceMenu.Place}.");
            ResultWindow.Announce(summary, notes);
        }

        IEnumerable<string> Command(string name, string output) =>
            new[] { name }.Concat(Scenes.Select(AssetFiles.FileOf)).Concat(new[] { "--output", AssetFiles.FileOf(output) });

        /// <summary>Says whether the recorded layout can be updated, and notes why not if the user would expect it.</summary>
        bool CanUpdate(string request)
        {
            // Probesmith finds the record of a prefab that was moved.
            bool hasRecord = AssetFiles.Exists(AssetFiles.RecordOf(Output)) || (Target != null && ProbePrefab.IsOurs(prefab));
            if (Options.ReadsUnitysBake || !hasRecord || !AssetFiles.Exists(Output))
                return false;
            string last = state.ActiveSource()?.placedWith;
            // A record that the menu did not make is the command line's, whose settings stand.
            bool same = string.IsNullOrEmpty(last) ? Scenes.Length == 1 : PlaceOptions.AskTheSame(last, request);
            if (!same)
                notes.Add("The settings or the open scenes are not those of the last run, so this was a fresh start.");
            return same;
        }

        /// <summary>Runs Probesmith and brings its result in as one undo step. Returns false after a cancel.</summary>
        /// <param name="beforeImport">Takes out of the scenes what only the run was to read.</param>
        public bool Place(bool afresh, Action beforeImport = null)
        {
            string request = Options.Request(Output, Scenes);
            bool update = !afresh && CanUpdate(request), done = false;
            var arguments = update ? new List<string> { "update", AssetFiles.FileOf(Output) } : Command("place", Output).Concat(Options.Flags()).ToList();
            if (afresh)
                arguments.Add("--fresh");
            if (Target != null)
                arguments.Add("--ignore=" + RunSummary.SwitchedOff);
            arguments.AddRange(Options.IgnoreFlags().Concat(new[] { "--show-floors" }));
            string wayOut = update ? $"To start over, use {PlaceMenu.Afresh}."
                : Options.ReadsUnitysBake && beforeImport == null ? $"In this menu, {UnitysLight.Item} has Unity bake first." : "";
            try
            {
                AssetFiles.Replacing(Output, () => done = Edits.TryAsOneStep(PlaceMenu.Place, () =>
                {
                    if (afresh && Target != null)
                        ProbePrefab.RevertPositions(Target, true, notes);
                    kept?.Keep(notes);
                    OpenScenes.Save();
                    summary = Run.ToEnd(program, arguments, wayOut);
                    if (summary == null)
                        return false;
                    beforeImport?.Invoke();
                    AssetFiles.Import(Output, AssetFiles.RecordOf(Output));
                    Selection.activeObject = asPrefab ? ProbePrefab.Use(prefab, notes) : UseLayout();
                    ProjectState.Change(changed => changed.UseLayout(asPrefab ? "" : Output).placedWith = request);
                    return true;
                }));
            }
            finally
            {
                // What was changed for the run to read has been taken back, and must not stay in the scene's file.
                if (!done)
                    EditorSceneManager.SaveOpenScenes();
            }
            return done;
        }

        static ProbeLayout Read(string asset) => ProbeLayout.Parse(File.ReadAllText(AssetFiles.FileOf(asset)));

        GameObject UseLayout()
        {
            ProbePrefab.Retire(instance, notes);
            // Unity's bake gives no reflection probes, so those of an earlier run stay.
            return ProbeImporter.Replace(Read(Output), ProbeImporter.PlacedName, Options.reflections && !Options.ReadsUnitysBake, notes).gameObject;
        }

        /// <summary>Shows the result of <see cref="Place"/>, and what to do next.</summary>
        public void Announce()
        {
            if (summary.Unchanged && summary.Warnings.Length > 0)
                notes.Add($"These are the last run's warnings. If you have cured one, use {PlaceMenu.Afresh}.");
            notes.Add((summary.standing == "blocked" ? $"Next, cure the warnings and use {PlaceMenu.Place} again. Then use" : "Next, use")
                + " Generate Lighting under Window > Rendering > Lighting."
                + (Options.fit && !Pipelines.UsesProbeVolumes() ? " Then use Apply Cycles Light: the fitted light counts only after that." : ""));
            ResultWindow.Announce(summary, notes);
        }
    }
}
