// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UnityEngine.Rendering;

namespace Probesmith
{
    /// <summary>Compares a layout with Unity's bake: which probe is which, and how much brighter.</summary>
    static class BakeMatch
    {
        // A bake truncates each coordinate to a centimetre, which moves a probe by up to this many metres.
        const float MatchDistance = 0.018f;

        // Light below this share of a typical probe's is mostly noise, or comes from a probe that Unity finds buried.
        const float Dark = 0.05f;

        static long Cell(Vector3 position, int neighbour)
        {
            Func<float, int, long> along = (value, step) => (long)Math.Floor(value / (double)MatchDistance) + step % 3 - 1;
            return unchecked((along(position.x, neighbour) << 42) + (along(position.y, neighbour / 3) << 21) + along(position.z, neighbour / 9));
        }

        /// <summary>Finds the layout's probe at each position, or null. A bake reorders probes, so only positions tell.</summary>
        public static ProbeLayout.Light[] Sources(ProbeLayout layout, Vector3[] positions)
        {
            const int Middle = 13;
            var cells = layout.probes.ToLookup(probe => Cell(probe.position, Middle));
            return positions.Select(position => Enumerable.Range(0, 27)
                .SelectMany(neighbour => cells[Cell(position, neighbour)])
                .Where(probe => Vector3.Distance(probe.position, position) <= MatchDistance)
                .OrderBy(probe => Vector3.Distance(probe.position, position))
                .FirstOrDefault()).ToArray();
        }

        static float Luminance(float red, float green, float blue) => 0.2126f * red + 0.7152f * green + 0.0722f * blue;

        public static float Quantile(float[] sorted, float share)
        {
            float rank = share * (sorted.Length - 1);
            int below = (int)rank;
            return sorted[below] + (rank - below) * (sorted[Math.Min(below + 1, sorted.Length - 1)] - sorted[below]);
        }

        static float Threshold(IEnumerable<float> values)
        {
            var lit = values.Where(value => value > 0).OrderBy(value => value).ToArray();
            return lit.Length > 0 ? Dark * Quantile(lit, 0.75f) : 0;
        }

        /// <summary>Returns Unity's brightness over the layout's, in rising order, at the probes that are lit in both.</summary>
        public static float[] Ratios(ProbeLayout.Light[] sources, SphericalHarmonicsL2[] light)
        {
            var pairs = Enumerable.Range(0, sources.Length).Where(index => sources[index] != null).Select(index => new
            {
                unity = Luminance(light[index][0, 0], light[index][1, 0], light[index][2, 0]),
                ours = Luminance(sources[index].sh[0], sources[index].sh[9], sources[index].sh[18]),
            }).ToArray();
            float unity = Threshold(pairs.Select(pair => pair.unity)), ours = Threshold(pairs.Select(pair => pair.ours));
            return pairs.Where(pair => pair.unity > unity && pair.ours > ours).Select(pair => pair.unity / pair.ours).OrderBy(ratio => ratio).ToArray();
        }

        /// <summary>Hashes baked light, whatever the order of its probes.</summary>
        public static string Fingerprint(SphericalHarmonicsL2[] light)
        {
            ulong sum = 0;
            foreach (var probe in light)
            {
                ulong hash = 14695981039346656037;
                for (int index = 0; index < 27; index++)
                    hash = unchecked((hash ^ BitConverter.ToUInt32(BitConverter.GetBytes(probe[index / 9, index % 9]), 0)) * 1099511628211);
                sum = unchecked(sum + hash);
            }
            return sum.ToString("x16");
        }
    }
}
