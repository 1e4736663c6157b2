// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEngine;

namespace Probesmith
{
    /// <summary>The line that `--json` prints. Positions are in Unity's axes, and errors in percent.</summary>
    [Serializable]
    class RunSummary
    {
        [Serializable]
        public class Diagnostic
        {
            public string code = "", severity = "", message = "";

            /// <summary>Hierarchy paths, asset paths or positions.</summary>
            public string[] objects = new string[0];

            public bool IsWarning => severity == "warning";

            public string Text => PlaceOptions.AsSettings(message);
        }

        [Serializable]
        public class Spot
        {
            public float x = 0, y = 0, z = 0, error = 0, weight = 0;

            public Vector3 Position => new Vector3(x, y, z);
        }

        [Serializable]
        public class Floors
        {
            public float tile = 0;
            public Spot[] spots = new Spot[0];
        }

        [Serializable]
        public class Places
        {
            public Spot[] worst = new Spot[0];
            public Floors floors = new Floors();
        }

        /// <summary>One scene of a whole project's run.</summary>
        [Serializable]
        public class Row
        {
            public string scene = "", layout = "", status = "", error = "";
            public int count = 0;
            public float mean = 0;
            public Diagnostic[] diagnostics = new Diagnostic[0];
        }

        /// <summary>What Probe Volumes take: ours, and in <see cref="Volumes.present"/> those that the scene had.</summary>
        [Serializable]
        public class Cost
        {
            public int bricks = 0;
            public float megabytes = 0, mean = 0;
        }

        [Serializable]
        public class Volumes : Cost
        {
            [Serializable]
            public class Present : Cost
            {
                public bool assumed = false;
            }

            public Present present = new Present();
        }

        /// <summary>The codes whose advice the menu follows by itself.</summary>
        public static readonly string[] Followed = { "scene-has-probes", "scene-has-volumes" };

        /// <summary>The code for an instance of our prefab that is switched off, which Place Probes switches on.</summary>
        public const string SwitchedOff = "instance-switched-off";

        static readonly string[] FarFromBake = { "light-differs-from-unity", "unity-bake-outdated" };

        public string verdict = "", standing = "", status = "", report = "";
        public int count = 0, stayed = -1;
        public float mean = 0, p95 = 0, uniform = 0;

        /// <summary>The shares, from 0 to 1, of the likely places and of the others at which the light is 1.5 times off.</summary>
        public float wrong = -1, wrong_elsewhere = -1;

        /// <summary>How far the light is from Unity's last bake, and at how many of its probes that was measured.</summary>
        public float from_unity = 0, from_unity_probes = 0;

        public Volumes apv = new Volumes();
        public Diagnostic[] diagnostics = new Diagnostic[0], nextSteps = new Diagnostic[0];
        public Places unity = new Places();
        public Row[] scenes = new Row[0];

        // JsonUtility may read a null as 0, which would pass for a perfect figure. Under another name it is passed over.
        public static RunSummary Parse(string json) => JsonUtility.FromJson<RunSummary>(Regex.Replace(json, @"""\w+"":\s*null\b", @"""unknown"": 0"));

        public Diagnostic[] Warnings => diagnostics.Where(found => found.IsWarning).ToArray();

        public Diagnostic[] Steps => nextSteps.Where(IsOpen).ToArray();

        public Diagnostic[] Infos => diagnostics.Except(Warnings).Where(found => IsOpen(found) && nextSteps.All(step => step.code != found.code)).ToArray();

        static bool IsOpen(Diagnostic found) => !Followed.Contains(found.code) && found.code != SwitchedOff;

        /// <summary>Whether an update found no edit that matters. It then has no places to show.</summary>
        public bool Unchanged => status == "fresh";

        /// <summary>Whether the light that the probes were placed for is far from Unity's bake, so that Unity's own would do better.</summary>
        public bool OffersUnitysLight => Warnings.Any(found => FarFromBake.Contains(found.code)) && !Pipelines.UsesProbeVolumes();

        string Figures()
        {
            if (Unchanged)
                return "Nothing that matters has changed since the last run." + (count > 0 ? $" The {count} light probes have a mean error of {mean:F1}%." : "");
            if (apv.bricks > 0)
                return $"The Probe Volumes need {apv.bricks} bricks ({apv.megabytes:F1} MB) for a mean error of {apv.mean:F1}%. "
                    + (apv.present.assumed ? "One Global volume needs" : "The scene's earlier volumes need")
                    + $" {apv.present.bricks} ({apv.present.megabytes:F1} MB) for {apv.present.mean:F1}%.";
            if (count == 0)
                return "";
            return (stayed < 0 ? $"Placed {count} light probes." : $"{stayed} of {count} light probes stayed where they were.")
                + $" Their mean error is {mean:F1}%, and its 95th percentile {p95:F1}%."
                + (uniform > 0 ? $" The best even spread of as many has {uniform:F1}%." : "");
        }

        string WrongPlaces() => wrong < 0 ? "" : $"The light is noticeably wrong in {100 * wrong:F1}% of the likely places"
            + (wrong_elsewhere < 0 ? "." : $", and in {100 * wrong_elsewhere:F1}% of the air and the other floors.");

        string Gap() => from_unity_probes > 0 ? $"The light that they were placed for is {from_unity:F1}% from Unity's last bake, at {from_unity_probes:F0} of its probes." : "";

        /// <summary>The verdict, and the figures under it.</summary>
        public string Opening => string.Join("\n", new[] { verdict, Figures(), WrongPlaces(), Gap() }.Where(line => line.Length > 0));
    }
}
