// SPDX-License-Identifier: MIT
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Probesmith
{
    /// <summary>Render pipelines and their probe systems, by the names that Probesmith gives them.</summary>
    static class Pipelines
    {
        public const string BuiltIn = "builtin", Urp = "urp", Hdrp = "hdrp";

        /// <summary>Returns the project's pipeline, or null for one of its own.</summary>
        public static string Current()
        {
            var asset = GraphicsSettings.currentRenderPipeline;
            if (asset == null)
                return BuiltIn;
            // By name, so that this package depends on neither.
            for (var type = asset.GetType(); type != null; type = type.BaseType)
            {
                if (type.Name == "UniversalRenderPipelineAsset")
                    return Urp;
                if (type.Name == "HDRenderPipelineAsset")
                    return Hdrp;
            }
            return null;
        }

        /// <summary>Whether the pipeline asset selects Adaptive Probe Volumes, under which Unity ignores Light Probe Groups.</summary>
        public static bool UsesProbeVolumes()
        {
            var asset = GraphicsSettings.currentRenderPipeline;
            if (asset == null)
                return false;
            using (var data = new SerializedObject(asset))
            {
                var system = data.FindProperty("m_LightProbeSystem") ?? data.FindProperty("m_RenderPipelineSettings.lightProbeSystem");
                return system != null && system.intValue == 1;
            }
        }

        public static bool IsProbeVolume(MonoBehaviour script) => script != null && script.GetType().FullName == "UnityEngine.Rendering.ProbeVolume";

        public static string[] Flags() => Current() == null ? new string[0] : new[] { "--pipeline", Current() };
    }
}
