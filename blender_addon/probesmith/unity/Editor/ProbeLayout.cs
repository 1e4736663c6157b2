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
        const int MostCharacters = 64 << 20, MostProbes = 100000, MostReflectionProbes = 10000;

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

            // Only a layout for URP or HDRP has these. Its box is grown from the room's.
            public float blendDistance;
            public int importance;
            public Vector3 roomCenter;
            public Vector3 roomSize;
        }

        public string format;
        public int version;
        public string pipeline;
        public Light[] probes = new Light[0];
        public Reflection[] reflectionProbes = new Reflection[0];

        /// <exception cref="FormatException">The text is no layout that this importer can read.</exception>
        public static ProbeLayout Parse(string json)
        {
            if (json.Length > MostCharacters)
                throw new FormatException("This file is larger than the 64 MB that a layout may have. Choose the exported .json file.");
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
            if (layout.probes.Length > MostProbes || layout.reflectionProbes.Length > MostReflectionProbes)
                throw new FormatException($"A layout may have {MostProbes} light probes and {MostReflectionProbes} reflection probes. Split the level.");
            if (string.IsNullOrEmpty(layout.pipeline))
                layout.pipeline = Pipelines.BuiltIn;
            return layout;
        }

        public bool HasLight => probes.All(probe => probe.sh != null && probe.sh.Length == 27);
    }
}
