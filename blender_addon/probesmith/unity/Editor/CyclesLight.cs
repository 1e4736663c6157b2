// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>Puts a layout's light in the place of Unity's baked light.</summary>
    public static class CyclesLight
    {
        const string Name = "Apply Cycles Light";

        // The middle half of the probes may differ by this factor before one intensity no longer stands for them.
        const float WidestSpread = 2;

        public class Outcome
        {
            /// <summary>How many baked probes got the layout's light.</summary>
            public int Reached;

            /// <summary>What that light was multiplied by.</summary>
            public float Factor;

            public string Text;
        }

        [MenuItem(Messages.Menu + Name, false, 62)]
        public static void ApplyToScene()
        {
            Messages.Guarded(() => Messages.Tell(ApplySource(ProjectState.Load().ActiveSource()).Text));
        }

        [InitializeOnLoadMethod]
        static void Listen()
        {
            Lightmapping.bakeCompleted += () => Messages.Guarded(AfterBake, error => Debug.LogWarning($"{Messages.Title}: {error}"));
        }

        static void AfterBake()
        {
            var state = ProjectState.Load();
            var source = state.ActiveSource();
            if (state.applyAfterBake && !UnitysLight.IsRunning && source != null && !string.IsNullOrEmpty(source.layout))
                Debug.Log($"{Messages.Title}: {ApplySource(source).Text}");
        }

        static Outcome ApplySource(ProjectState.Source source)
        {
            var file = source == null ? null : AssetDatabase.LoadAssetAtPath<TextAsset>(AssetDatabase.GUIDToAssetPath(source.layout));
            if (file == null)
                throw new InvalidOperationException("This scene has no layout. Use Place Probes or Import Layout first.");
            return Apply(ProbeLayout.Parse(file.text), source.intensity, source.matchIntensity);
        }

#if UNITY_2023_2_OR_NEWER
        // From this version on, LightmapSettings hands out a merged copy even of one scene's probes, and Unity does not save it.
        static LightProbes Baked => LightProbes.GetSharedLightProbesForScene(SceneManager.GetActiveScene());

        static Vector3[] PositionsOf(LightProbes baked) => baked.GetPositionsSelf();
#else
        static LightProbes Baked => LightmapSettings.lightProbes;

        static Vector3[] PositionsOf(LightProbes baked) => baked.positions;
#endif

        /// <summary>Returns what is known of the scene's baked light if Probesmith wrote it, and otherwise null.</summary>
        internal static ProjectState.Applied InScene()
        {
            if (Baked == null)
                return null;
            string fingerprint = BakeMatch.Fingerprint(Baked.bakedProbes);
            return ProjectState.Load().applied.FirstOrDefault(known => known.fingerprint == fingerprint);
        }

        /// <summary>Applies and saves the light, times <paramref name="intensity"/>. With <paramref name="match"/>, 1 is as bright as Unity's bake.</summary>
        /// <exception cref="InvalidOperationException">Unity has not baked yet, the layout holds no light, or several scenes are open before Unity 2023.2.</exception>
        public static Outcome Apply(ProbeLayout layout, float intensity, bool match)
        {
            var baked = Baked;
            if (baked == null || PositionsOf(baked).Length == 0)
                throw new InvalidOperationException("The scene has no baked probes. Generate lighting first.");
            if (!layout.HasLight)
                throw new InvalidOperationException("This layout holds positions only. Export it again from Blender.");
            OpenScenes.RequireEditMode();
#if !UNITY_2023_2_OR_NEWER
            // The probes of several scenes are a merged copy, which Unity does not save.
            if (OpenScenes.Count > 1)
                throw new InvalidOperationException("Light cannot be saved while several scenes are open. Open each alone, and apply its light there.");
#endif

            var light = baked.bakedProbes;
            var sources = BakeMatch.Sources(layout, PositionsOf(baked));
            var ratios = BakeMatch.Ratios(sources, light);
            // Light that was applied before is no measure of Unity's until its own gain is taken out.
            float gain = InScene()?.gain ?? 1;
            float matched = ratios.Length > 0 && gain > 0 ? BakeMatch.Quantile(ratios, 0.5f) / gain : 0;
            var outcome = new Outcome { Reached = sources.Count(source => source != null), Factor = intensity * (match && matched > 0 ? matched : 1) };
            outcome.Text = Coverage(outcome.Reached, layout.probes.Length, light.Length);
            if (outcome.Reached == 0)
                return outcome;
            outcome.Text += Brightness(outcome.Factor, match, matched, ratios);

            for (int index = 0; index < light.Length; index++)
            {
                for (int coefficient = 0; sources[index] != null && coefficient < 27; coefficient++)
                    light[index][coefficient / 9, coefficient % 9] = outcome.Factor * sources[index].sh[coefficient];
            }
            var applied = new ProjectState.Applied { fingerprint = BakeMatch.Fingerprint(light), gain = matched > 0 ? outcome.Factor / matched : 0 };
            AssetFiles.CheckOut(Lightmapping.lightingDataAsset != null ? AssetDatabase.GetAssetPath(Lightmapping.lightingDataAsset) : "", SceneManager.GetActiveScene().path);
            ProjectState.Change(state => state.Remember(applied));
            Undo.RecordObject(baked, Name);
            baked.bakedProbes = light;
            Save(baked);
            return outcome;
        }

        static string Coverage(int reached, int placed, int baked)
        {
            string text = $"Applied the light of {reached} of {placed} probes.";
            if (reached < placed)
                return text + " For the rest, import the probes and generate lighting again.";
            return reached < baked ? text + $" {baked - reached} other baked probes keep Unity's light." : text;
        }

        static string Brightness(float factor, bool match, float matched, float[] ratios)
        {
            string text = $" It was multiplied by {factor:G3}.";
            if (!match)
                return text;
            if (matched <= 0)
                return text + " It could not be matched to Unity's bake, for want of probes that are lit in both. Generate lighting, or set the intensity.";
            text += $" A factor of {matched:G3} matches Unity's bake.";
            float spread = BakeMatch.Quantile(ratios, 0.75f) / BakeMatch.Quantile(ratios, 0.25f);
            return spread > WidestSpread ? text + " But the two differ in more than brightness: compare the lamps and their modes." : text;
        }

        static void Save(LightProbes baked)
        {
            EditorUtility.SetDirty(baked);
            if (Lightmapping.lightingDataAsset != null)
                EditorUtility.SetDirty(Lightmapping.lightingDataAsset);
            AssetDatabase.SaveAssets();
            var scene = SceneManager.GetActiveScene();
            EditorSceneManager.MarkSceneDirty(scene);
            if (!string.IsNullOrEmpty(scene.path) && !EditorSceneManager.SaveScene(scene))
                throw new InvalidOperationException($"The light was applied, but '{scene.path}' could not be saved. Make it writable, and save it.");
        }
    }
}
