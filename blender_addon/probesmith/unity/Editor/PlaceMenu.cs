// SPDX-License-Identifier: MIT
using System;
using UnityEditor;

namespace Probesmith
{
    /// <summary>The menu items that run Probesmith on the open scenes.</summary>
    public static class PlaceMenu
    {
        internal const string Place = "Place Probes", Afresh = "Place Probes Afresh", Candidates = "Place Candidates";

        /// <summary>Updates the scene's layout if it has one, so that most probes stay.</summary>
        [MenuItem(Messages.Menu + Place, false, 0)]
        public static void PlaceProbes() => Messages.Guarded(() => PlaceOrUpdate(false));

        [MenuItem(Messages.Menu + Afresh, false, 1)]
        static void PlaceAfresh() => Messages.Guarded(() => PlaceOrUpdate(true));

        static void PlaceOrUpdate(bool afresh)
        {
            UnitysLight.RequireIdle();
            var state = ProjectState.Load();
            if (state.options.ReadsUnitysBake && CyclesLight.InScene() != null)
                throw new InvalidOperationException($"The baked probes hold light that Probesmith applied, not Unity's. Use {UnitysLight.Item}.");
            var placement = Placement.Prepare(state);
            if (placement != null && (afresh || placement.AskAboutEdits()) && placement.Place(afresh))
                placement.Announce();
        }

        [MenuItem(Messages.Menu + Candidates, false, 60)]
        public static void PlaceCandidates() => Messages.Guarded(() =>
        {
            UnitysLight.RequireIdle();
            RequireGroups();
            Placement.Prepare(ProjectState.Load())?.PlaceCandidates();
        });

        internal static void RequireGroups()
        {
            if (Pipelines.UsesProbeVolumes())
                throw new InvalidOperationException($"This project uses Adaptive Probe Volumes, so Unity would not bake the candidates. Use {Place}.");
        }
    }
}
