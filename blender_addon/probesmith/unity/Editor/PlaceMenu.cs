// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using UnityEditor;

namespace Probesmith
{
    /// <summary>Runs Probesmith on the open scenes, and brings the result in.</summary>
    public static class PlaceMenu
    {
        const string Place = "Place Probes", Candidates = "Place Candidates";
        const string ProbesName = "Probesmith Probes", CandidatesName = "Probesmith Candidates";

        /// <summary>What a run gave.</summary>
        class Result
        {
            public string Scene, Text;
            public ProbeLayout Layout;
            public Run.Summary Summary;

            /// <summary>Without the advice to switch the earlier groups off, which the import has followed.</summary>
            public IEnumerable<string> Notes => Summary.notes.Where(note => !note.Contains("Unity joins all groups"));
        }

        [MenuItem(Messages.Menu + Place, false, 0)]
        public static void PlaceProbes()
        {
            Messages.Guarded(() =>
            {
                var options = ProjectState.Load().options;
                if (options.light == PlaceOptions.Light.Unity && CyclesLight.InScene() != null)
                    throw new InvalidOperationException($"The baked probes hold light that Probesmith applied, not Unity's. Use {Candidates}, and generate lighting.");
                var result = Compute("place", options.Flags());
                if (result == null)
                    return;
                var notes = new List<string> { Figures(result) };
                Edits.AsOneStep(Place, () =>
                {
                    Selection.activeObject = ProbeImporter.Replace(result.Layout, ProbesName, options.reflections, notes).gameObject;
                    Keep(result);
                });
                notes.Add(options.fit ? "Generate lighting, then use Apply Cycles Light: the fitted light counts only after that." : "Generate lighting to bake them.");
                Messages.Tell(notes.Concat(result.Notes));
            });
        }

        [MenuItem(Messages.Menu + Candidates, false, 1)]
        public static void PlaceCandidates()
        {
            Messages.Guarded(() =>
            {
                var result = Compute("candidates", ProjectState.Load().options.CandidateFlags());
                if (result == null)
                    return;
                var notes = new List<string> { $"Placed {result.Layout.probes.Length} candidates. Generate lighting, set Light to Unity in the settings, and use {Place}." };
                Edits.AsOneStep(Candidates, () =>
                {
                    Selection.activeObject = ProbeImporter.Replace(result.Layout, CandidatesName, false, notes).gameObject;
                    // The next bake is to be Unity's own, so no layout's light may follow it.
                    ProjectState.Change(state => state.UseLayout(""));
                });
                Messages.Tell(notes.Concat(result.Notes));
            });
        }

        /// <summary>Null if the user cancelled. Apart from saving the scenes, it leaves the project as it was.</summary>
        static Result Compute(string command, IEnumerable<string> flags)
        {
            var scenes = OpenScenes.Save();
            string program = Launcher.Find();
            if (program == null)
                return null;
            string folder = Path.GetFullPath(FileUtil.GetUniqueTempPathInProject()), output = Path.Combine(folder, "layout.json");
            Directory.CreateDirectory(folder);
            try
            {
                var arguments = new[] { command }.Concat(scenes.Select(FileOf)).Concat(new[] { "--output", output });
                var summary = Run.ToEnd(program, arguments.Concat(flags), folder);
                if (summary == null)
                    return null;
                string text = File.ReadAllText(output);
                return new Result { Scene = scenes[0], Text = text, Layout = ProbeLayout.Parse(text), Summary = summary };
            }
            finally
            {
                // Windows may hold a killed program's files for a while. Unity empties its Temp folder when it quits.
                Messages.Guarded(() => Directory.Delete(folder, true), error => { });
            }
        }

        /// <summary>A package's assets have virtual paths. A full path also cannot be taken for a flag.</summary>
        static string FileOf(string asset) => Path.GetFullPath(FileUtil.GetPhysicalPath(asset));

        /// <summary>Keeps the layout beside the active scene, for Apply Cycles Light.</summary>
        static void Keep(Result result)
        {
            string asset = Path.ChangeExtension(result.Scene, ".probesmith.json");
            string file = FileOf(asset), before = File.Exists(file) ? File.ReadAllText(file) : null;
            ProjectState.Write(file, result.Text);
            try
            {
                AssetDatabase.ImportAsset(asset);
                ProjectState.Change(state => state.UseLayout(asset));
            }
            catch
            {
                if (before == null)
                    AssetDatabase.DeleteAsset(asset);
                else
                    ProjectState.Write(file, before);
                throw;
            }
        }

        static string Figures(Result result)
        {
            var summary = result.Summary;
            string text = $"Placed {result.Layout.probes.Length} light probes. Their mean error is {summary.mean:F1}%, and its 95th percentile {summary.p95:F1}%.";
            return summary.uniform > 0 ? text + $" A uniform grid of this size has {summary.uniform:F1}%." : text;
        }
    }
}
