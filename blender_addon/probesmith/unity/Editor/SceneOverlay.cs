// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Probesmith
{
    /// <summary>A run's floors and worst places, as the Scene view draws them.</summary>
    class SceneOverlay
    {
        const int MostTiles = 20000;
        const float Lift = 0.05f, Ring = 0.4f;

        // From the floors that count least to those that count most.
        static readonly Color[] Shades = { new Color(0.3f, 0.4f, 1, 0.5f), new Color(0.2f, 0.8f, 0.9f, 0.7f), new Color(0.3f, 1, 0.4f, 0.9f) };
        static readonly Color Alarm = new Color(1, 0.25f, 0.2f, 1);

        readonly RunSummary.Spot[] worst;
        readonly Vector3[][] outlines;

        public SceneOverlay(RunSummary.Places places)
        {
            worst = places.worst;
            var spots = places.floors.spots;
            int stride = 1 + (spots.Length - 1) / MostTiles;
            float most = spots.Select(spot => spot.weight).DefaultIfEmpty(0).Max(), half = 0.4f * places.floors.tile;
            var byShade = spots.Where((spot, index) => index % stride == 0)
                .ToLookup(spot => most > 0 ? Math.Min((int)(Shades.Length * spot.weight / most), Shades.Length - 1) : 0);
            outlines = Shades.Select((_, shade) => byShade[shade].SelectMany(spot => Outline(spot.Position, half)).ToArray()).ToArray();
        }

        /// <summary>Returns a horizontal square, as the two ends of each side.</summary>
        static Vector3[] Outline(Vector3 centre, float half) => new[] { 0, 1, 1, 3, 3, 2, 2, 0 }
            .Select(corner => centre + new Vector3(corner % 2 == 0 ? -half : half, Lift, corner < 2 ? -half : half)).ToArray();

        public static string Caption(RunSummary.Spot spot, int index) => $"{index + 1}: {spot.error:F0}%";

        public void Draw(bool floors, bool worstPlaces)
        {
            var color = Handles.color;
            var depthTest = Handles.zTest;
            // Floors hide behind the storey above them, but a bad place shows through walls.
            Handles.zTest = CompareFunction.LessEqual;
            for (int shade = 0; floors && shade < Shades.Length; shade++)
            {
                Handles.color = Shades[shade];
                Handles.DrawLines(outlines[shade]);
            }
            Handles.zTest = CompareFunction.Always;
            Handles.color = Alarm;
            for (int index = 0; worstPlaces && index < worst.Length; index++)
            {
                foreach (var normal in new[] { new Vector3(1, 0, 0), new Vector3(0, 1, 0), new Vector3(0, 0, 1) })
                    Handles.DrawWireDisc(worst[index].Position, normal, Ring);
                Handles.Label(worst[index].Position, Caption(worst[index], index));
            }
            Handles.color = color;
            Handles.zTest = depthTest;
        }
    }
}
