// SPDX-License-Identifier: MIT
using System;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>What the package keeps for a project, in a file that a team can share.</summary>
    [Serializable]
    public class ProjectState
    {
        const string FilePath = "ProjectSettings/Probesmith.json";
        const int MostBytes = 16 << 20, RememberedBakes = 256, NewestVersion = 1;

        /// <summary>The layout that a scene's light comes from. Both go by GUID, so that they can be moved.</summary>
        [Serializable]
        public class Source
        {
            public string scene;
            public string layout;
            public float intensity = 1;
            public bool matchIntensity = true;

            /// <summary>The scenes and flags of the menu's last run. An update needs the same.</summary>
            public string placedWith = "";
        }

        /// <summary>Baked light that Probesmith wrote.</summary>
        [Serializable]
        public class Applied
        {
            public string fingerprint;

            /// <summary>How much brighter it is than Unity's bake was, or 0 if that is not known.</summary>
            public float gain;
        }

        public string format = "probesmith.project";
        public int version = NewestVersion;
        public PlaceOptions options = new PlaceOptions();
        public bool applyAfterBake;
        public Source[] sources = new Source[0];
        public Applied[] applied = new Applied[0];

        static string Text()
        {
            if (!File.Exists(FilePath))
                return "{}";
            if (new FileInfo(FilePath).Length > MostBytes)
                throw new FormatException($"{FilePath} is larger than 16 MB. Delete it to start from the defaults.");
            return File.ReadAllText(FilePath);
        }

        public static ProjectState Load()
        {
            ProjectState state;
            try
            {
                state = JsonUtility.FromJson<ProjectState>(Text()) ?? new ProjectState();
            }
            catch (ArgumentException error)
            {
                throw new FormatException($"{FilePath} is not valid JSON. Correct it, or delete it to start from the defaults.", error);
            }
            if (state.version > NewestVersion)
                throw new FormatException($"{FilePath} has version {state.version}, newer than this package. Add the newer Probesmith package.");
            state.version = NewestVersion;
            return state;
        }

        /// <summary>Changes the stored state, and keeps the command line's own members of the file. A file that would not change is left alone.</summary>
        public static void Change(Action<ProjectState> change)
        {
            var state = Load();
            string before = JsonUtility.ToJson(state, true);
            change(state);
            string after = JsonUtility.ToJson(state, true);
            if (after != before || !Text().Contains("\"options\""))
                AssetFiles.Write(FilePath, JsonMembers.Merged(after, Text()));
        }

        static string GuidOf(string scene) => AssetDatabase.AssetPathToGUID(scene ?? SceneManager.GetActiveScene().path ?? "");

        Source SourceOf(string guid) => sources.FirstOrDefault(source => source.scene == guid);

        /// <summary>Returns the active scene's source, or null.</summary>
        internal Source ActiveSource() => SourceOf(GuidOf(null));

        /// <summary>Sets a scene's layout, or none for an empty path, and returns its source. The default is the active scene.</summary>
        internal Source UseLayout(string path, string scene = null)
        {
            var source = SourceOf(GuidOf(scene)) ?? new Source { scene = GuidOf(scene) };
            source.layout = AssetDatabase.AssetPathToGUID(path);
            if (source.scene.Length > 0)
                sources = sources.Union(new[] { source }).ToArray();
            return source;
        }

        internal void Remember(Applied light)
        {
            applied = new[] { light }.Concat(applied.Where(known => known.fingerprint != light.fingerprint)).Take(RememberedBakes).ToArray();
        }
    }
}
