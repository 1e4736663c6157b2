// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Places probes for Unity's own light: Unity bakes the candidates in a temporary group, and Probesmith thins them.</summary>
    class UnitysLight
    {
        public const string Item = "Place Probes with Unity's Light";

        // Unity may say that no bake runs a little before it says that one is complete.
        const double GraceSeconds = 3;

        static UnitysLight current;

        readonly Placement placement;
        readonly ProbeLayout candidates;
        readonly LightingBackup lighting;
        LightProbeGroup[] disabled = new LightProbeGroup[0];
        GameObject temporary;
        bool completed;
        double lastBusy;

        UnitysLight(Placement placement, ProbeLayout candidates)
        {
            this.placement = placement;
            this.candidates = candidates;
            lighting = new LightingBackup();
        }

        public static bool IsRunning => current != null;

        public static void RequireIdle()
        {
            if (IsRunning)
                throw new InvalidOperationException($"{Item} is still running. Wait for it, or cancel it.");
        }

        [MenuItem(Messages.Menu + Item, false, 2)]
        public static void Start() => Messages.Guarded(() =>
        {
            RequireIdle();
            PlaceMenu.RequireGroups();
            if (Lightmapping.isRunning)
                throw new InvalidOperationException("Unity is generating lighting. Wait for that or cancel it, and switch Auto Generate off if it is on.");
            var state = ProjectState.Load();
            state.options.light = PlaceOptions.Light.Unity;
            var placement = Placement.Prepare(state);
            var candidates = placement != null && placement.AskAboutEdits() ? placement.Candidates() : null;
            if (candidates != null)
                new UnitysLight(placement, candidates).Begin();
        });

        void Begin()
        {
            current = this;
            // A recompilation would lose what is needed to put the scenes back.
            EditorApplication.LockReloadAssemblies();
            EditorApplication.update += Update;
            EditorApplication.quitting += Abandon;
            EditorApplication.playModeStateChanged += BeforePlay;
            Lightmapping.bakeCompleted += Complete;
            Step(() =>
            {
                AddCandidates();
                if (!Lightmapping.BakeAsync())
                    throw NotBaked("Unity did not start to bake.");
                lastBusy = EditorApplication.timeSinceStartup;
                return true;
            });
        }

        void Complete() => completed = true;

        // The first change is that Edit mode is about to end, while the scenes can still be put back.
        void BeforePlay(PlayModeStateChange change) => Step(() => false);

        void Update() => Step(Watch);

        /// <summary>Does a part of the work, and puts everything back if that fails or returns false.</summary>
        void Step(Func<bool> work) => Messages.Guarded(() =>
        {
            bool goesOn = false;
            try
            {
                goesOn = work();
            }
            finally
            {
                if (!goesOn)
                    Abandon();
            }
        });

        /// <summary>Looks at the bake, and thins it once it is complete. Returns false after a cancel.</summary>
        bool Watch()
        {
            if (temporary == null || !OpenScenes.Paths.SequenceEqual(placement.Scenes))
                throw new InvalidOperationException("The open scenes changed while Unity baked, so no probes were placed. Try again.");
            if (EditorUtility.DisplayCancelableProgressBar(Messages.Title, $"Unity is baking {candidates.probes.Length} candidates", Lightmapping.buildProgress))
                return false;
            if (Lightmapping.isRunning)
                lastBusy = EditorApplication.timeSinceStartup;
            else if (completed)
                return Thin();
            else if (EditorApplication.timeSinceStartup - lastBusy > GraceSeconds)
                throw NotBaked("Unity's bake was cancelled or failed.");
            return true;
        }

        bool Thin()
        {
            EditorApplication.update -= Update;
            EditorUtility.ClearProgressBar();
            var baked = LightmapSettings.lightProbes;
            if (baked == null || 2 * BakeMatch.Sources(candidates, baked.positions).Count(source => source != null) < candidates.probes.Length)
                throw NotBaked("Unity's bake did not fill the candidates.");
            if (!placement.Place(false, RemoveCandidates))
                return false;
            End();
            lighting.Discard();
            // The scenes' files still hold the candidates.
            EditorSceneManager.SaveOpenScenes();
            placement.Announce();
            return true;
        }

        static Exception NotBaked(string cause) => new InvalidOperationException($"{cause} The Console may say why. Under Window > Rendering > Lighting, "
            + "Baked Global Illumination must be on and Auto Generate off. The scene's probes are as they were.");

        /// <summary>Bypasses Undo, whose step would take in all that the user does while Unity bakes.</summary>
        void AddCandidates()
        {
            // The prefab's probes are baked too, since those that the artist has placed by hand must stay.
            var staying = placement.Target != null ? placement.Target.GetComponentsInChildren<LightProbeGroup>(true) : new LightProbeGroup[0];
            disabled = OpenScenes.Enabled<LightProbeGroup>().Except(staying).ToArray();
            SetEnabled(disabled, false);
            temporary = new GameObject("Probesmith Candidates (temporary)");
            temporary.AddComponent<LightProbeGroup>().probePositions = candidates.probes.Select(probe => probe.position).ToArray();
            EditorSceneManager.MarkSceneDirty(temporary.scene);
        }

        void RemoveCandidates()
        {
            SetEnabled(disabled, true);
            if (temporary == null)
                return;
            EditorSceneManager.MarkSceneDirty(temporary.scene);
            UnityEngine.Object.DestroyImmediate(temporary);
            temporary = null;
        }

        static void SetEnabled(LightProbeGroup[] groups, bool enabled)
        {
            foreach (var group in groups.Where(group => group != null))
            {
                group.enabled = enabled;
                PrefabUtility.RecordPrefabInstancePropertyModifications(group);
                EditorSceneManager.MarkSceneDirty(group.gameObject.scene);
            }
        }

        void Abandon()
        {
            if (current != this)
                return;
            try
            {
                if (Lightmapping.isRunning)
                    Lightmapping.Cancel();
                RemoveCandidates();
                lighting.Restore();
                lighting.Discard();
                OpenScenes.Save(placement.Scenes);
            }
            finally
            {
                End();
            }
        }

        void End()
        {
            current = null;
            EditorApplication.update -= Update;
            EditorApplication.quitting -= Abandon;
            EditorApplication.playModeStateChanged -= BeforePlay;
            Lightmapping.bakeCompleted -= Complete;
            EditorApplication.UnlockReloadAssemblies();
            EditorUtility.ClearProgressBar();
        }
    }
}
