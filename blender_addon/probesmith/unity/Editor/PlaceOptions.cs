// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Globalization;
using UnityEngine;

namespace Probesmith
{
    /// <summary>The flags that Place Probes passes to Probesmith.</summary>
    [Serializable]
    public class PlaceOptions
    {
        public enum Quality { Draft, Standard, High }

        public enum Light { Cycles, Unity }

        [Tooltip("How many light probes to place. At 0, Probesmith chooses")]
        public int count;

        [Tooltip("How long the light is baked and the layout refined")]
        public Quality quality = Quality.Standard;

        [Tooltip("Cycles renders the scene's light. Unity reads it from a bake of the candidates: use Place Candidates and generate lighting first")]
        public Light light = Light.Cycles;

        [Tooltip("Place reflection probes too")]
        public bool reflections = true;

        [Tooltip("How many reflection probes to place. At 0, Probesmith chooses")]
        public int reflectionCount;

        [Tooltip("Only where a character can get to")]
        public bool reachable;

        [Tooltip("Fit each probe's light to its surroundings. That counts only after Apply Cycles Light")]
        public bool fit;

        static string Count(int value) => value > 0 ? value.ToString(CultureInfo.InvariantCulture) : "auto";

        internal IEnumerable<string> CandidateFlags()
        {
            yield return "--quality";
            yield return quality.ToString().ToLowerInvariant();
            if (reachable)
                yield return "--reachable";
        }

        internal IEnumerable<string> Flags()
        {
            var flags = new List<string>(CandidateFlags()) { "--count", Count(count), "--light", light.ToString().ToLowerInvariant() };
            if (reflections)
                flags.AddRange(new[] { "--reflections", Count(reflectionCount) });
            if (fit)
                flags.Add("--fit");
            if (Pipelines.Current() != null)
                flags.AddRange(new[] { "--pipeline", Pipelines.Current() });
            return flags;
        }
    }
}
