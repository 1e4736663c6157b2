// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEngine;

namespace Probesmith
{
    /// <summary>A layout file, in Unity's axes and metres.</summary>
    [Serializable]
    public class ProbeLayout
    {
        public const string Format = "probesmith.layout";
        public const int NewestVersion = 1;

        [Serializable]
        public class Light
        {
            public Vector3 position;
            public float[] sh;
        }

        [Serializable]
        public class Reflection
        {
            public Vector3 position;
            public Vector3 center;
            public Vector3 size;
        }

        public string format;
        public int version;
        public Light[] probes = new Light[0];
        public Reflection[] reflectionProbes = new Reflection[0];

        /// <exception cref="FormatException">The text is no layout that this importer can read.</exception>
        public static ProbeLayout Parse(string json)
        {
            ProbeLayout layout;
            try
            {
                layout = JsonUtility.FromJson<ProbeLayout>(json.TrimStart('\uFEFF'));
            }
            catch (ArgumentException error)
            {
                throw new FormatException("This file is not valid JSON. Export the layout again.", error);
            }
            if (layout == null || layout.format != Format)
                throw new FormatException("This file is not a Probesmith layout. Choose the exported .json file.");
            if (layout.version > NewestVersion)
                throw new FormatException($"This layout has version {layout.version}, newer than this importer. Export the importer again.");
            if (layout.probes.Length < 4)
                throw new FormatException("This layout has fewer than the four probes that Unity needs. Export it again.");
            return layout;
        }

        public bool HasLight => probes.All(probe => probe.sh != null && probe.sh.Length == 27);
    }
}
