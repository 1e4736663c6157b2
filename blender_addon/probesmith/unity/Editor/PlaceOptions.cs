// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Reflection;
using System.Text.RegularExpressions;
using UnityEngine;

namespace Probesmith
{
    /// <summary>The flags that Place Probes passes to Probesmith.</summary>
    [Serializable]
    public class PlaceOptions
    {
        public enum Quality { Draft, Standard, High }

        public enum Light { Cycles, Unity }

        public enum Where { Auto, Floors, Volume }

        public enum MixedMode { Auto, Indirect, Shadowmask, Subtractive }

        [Tooltip("How many light probes to place. At 0, Probesmith chooses")]
        public int count;

        [Tooltip("Above 0, this takes the place of Count: the fewest probes whose mean error is at most this many percent")]
        public float maxError;

        [Tooltip("With Adaptive Probe Volumes, the most memory that they may take. At 0, Probesmith chooses")]
        public float maxMegabytes;

        [Tooltip("Where the light has to be right: over the floors, or in all the air for a game with flying or swimming")]
        public Where where = Where.Auto;

        [Tooltip("How long the light is baked and the layout refined")]
        public Quality quality = Quality.Standard;

        [Tooltip("Cycles renders the scene's light. Unity reads it from the scene's last bake. Place Probes with Unity's Light makes such a bake by itself")]
        public Light light = Light.Cycles;

        [Tooltip("Whether probes also carry the shadows of Mixed lamps. Auto follows the lighting and quality settings")]
        public MixedMode mixedMode = MixedMode.Auto;

        [Tooltip("Place reflection probes too")]
        public bool reflections = true;

        [Tooltip("How many reflection probes to place. At 0, Probesmith chooses")]
        public int reflectionCount;

        [Tooltip("Only where a character can get to")]
        public bool reachable;

        [Tooltip("Fit each probe's light to its surroundings. That counts only after Apply Cycles Light")]
        public bool fit;

        [Tooltip("What to multiply the level's lengths by to get metres, if it was built at another size. At 0 or 1, Probesmith works it out")]
        public float scale;

        [Tooltip("The codes of warnings that you accept")]
        public string[] ignore = new string[0];

        internal bool ReadsUnitysBake => light == Light.Unity && !Pipelines.UsesProbeVolumes();

        static string Count(int value) => value > 0 ? value.ToString(CultureInfo.InvariantCulture) : "auto";

        static string Number(float value) => value.ToString("G6", CultureInfo.InvariantCulture);

        static string Word(Enum value) => value.ToString().ToLowerInvariant();

        /// <summary>Replaces each flag that the advice names by the menu's setting for it.</summary>
        internal static string AsSettings(string advice) => Regex.Replace(advice, @"(?<![\w/-])--([a-z]+(?:-[a-z]+)*) ([a-z]+|[0-9.]*[0-9])\b", found =>
        {
            if (found.Value == "--light unity")
                return "Tools > Probesmith > " + UnitysLight.Item;
            string name = Capitalised(found.Groups[1].Value.Replace('-', ' '));
            var field = typeof(PlaceOptions).GetField(name.Replace(" ", ""), BindingFlags.Public | BindingFlags.Instance | BindingFlags.IgnoreCase);
            return field == null || !field.FieldType.IsValueType || field.FieldType == typeof(bool) ? found.Value : $"Settings > {name} > {Capitalised(found.Groups[2].Value)}";
        });

        static string Capitalised(string words) => CultureInfo.InvariantCulture.TextInfo.ToTitleCase(words);

        internal IEnumerable<string> IgnoreFlags() =>
            RunSummary.Followed.Union(ignore.Select(code => code.Trim())).Where(code => code.Length > 0).Select(code => "--ignore=" + code);

        internal IEnumerable<string> CandidateFlags()
        {
            var flags = new List<string> { "--quality", Word(quality) };
            if (reachable)
                flags.Add("--reachable");
            if (where != Where.Auto)
                flags.AddRange(new[] { "--where", Word(where) });
            if (scale > 0 && scale != 1)
                flags.AddRange(new[] { "--scale", Number(scale) });
            return flags;
        }

        /// <summary>Describes a run, for <see cref="AskTheSame"/> to compare with a later one.</summary>
        internal string Request(string output, params string[] scenes) => string.Join(" ", new[] { output }.Concat(scenes).Concat(Flags()));

        /// <summary>Compares two requests, but for the names of the output and the first scene, which may have changed, and the system that older ones name.</summary>
        internal static bool AskTheSame(string first, string second) => Essence(first) == Essence(second);

        static string Essence(string request) => Regex.Replace(request, @"^.*?\.(prefab|json) .*?\.unity | --system \w+", "$1");

        internal IEnumerable<string> Flags()
        {
            // Probe Volumes have no count and hold no light.
            bool volumes = Pipelines.UsesProbeVolumes();
            var flags = new List<string>(CandidateFlags());
            if (maxError > 0)
                flags.AddRange(new[] { "--max-error", Number(maxError) });
            else if (!volumes)
                flags.AddRange(new[] { "--count", Count(count) });
            if (!volumes)
                flags.AddRange(new[] { "--light", Word(light) });
            else if (maxMegabytes > 0)
                flags.AddRange(new[] { "--max-megabytes", Number(maxMegabytes) });
            if (mixedMode != MixedMode.Auto)
                flags.AddRange(new[] { "--mixed-mode", Word(mixedMode) });
            // Unity's bake has only the candidates, which are within reach already, and tells nothing of reflections.
            if (ReadsUnitysBake)
                flags.Remove("--reachable");
            else if (reflections)
                flags.AddRange(new[] { "--reflections", Count(reflectionCount) });
            if (fit && !volumes)
                flags.Add("--fit");
            return flags.Concat(Pipelines.Flags());
        }
    }
}
