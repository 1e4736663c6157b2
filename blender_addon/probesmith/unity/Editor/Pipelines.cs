// SPDX-License-Identifier: MIT
using UnityEngine.Rendering;

namespace Probesmith
{
    /// <summary>Render pipelines, by the names that Probesmith gives them.</summary>
    static class Pipelines
    {
        public const string BuiltIn = "builtin", Urp = "urp", Hdrp = "hdrp";

        /// <summary>The project's pipeline, or null for one of its own.</summary>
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
    }
}
