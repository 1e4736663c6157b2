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
        const int MostBytes = 16 << 20, RememberedBakes = 256;

        /// <summary>The layout that a scene's light comes from. Both go by GUID, so that they can be moved.</summary>
        [Serializable]
        public class Source
        {
            public string scene;
            public string layout;
            public float intensity = 1;
            public bool matchIntensity = true;
        }

        /// <summary>Baked light that Probesmith wrote.</summary>
        [Serializable]
        public class Applied
        {
            public string fingerprint;

            /// <summary>How much brighter it is than Unity's bake was, or 0 if that is not known.</summary>
            public float gain;
        }

        public PlaceOptions options = new PlaceOptions();
        public bool applyAfterBake;
        public Source[] sources = new Source[0];
        public Applied[] applied = new Applied[0];

        public static ProjectState Load()
        {
            if (!File.Exists(FilePath))
                return new ProjectState();
            if (new FileInfo(FilePath).Length > MostBytes)
                throw new FormatException($"{FilePath} is larger than 16 MB. Delete it to start from the defaults.");
            try
            {
                return JsonUtility.FromJson<ProjectState>(File.ReadAllText(FilePath)) ?? new ProjectState();
            }
            catch (ArgumentException error)
            {
                throw new FormatException($"{FilePath} is not valid JSON. Correct it, or delete it to start from the defaults.", error);
            }
        }

        public static void Change(Action<ProjectState> change)
        {
            var state = Load();
            change(state);
            Write(FilePath, JsonUtility.ToJson(state, true) + "\n");
        }

        /// <summary>Writes a file whole or not at all.</summary>
        internal static void Write(string path, string text)
        {
            // Unity does not import a name that ends in a tilde.
            string draft = path + "~";
            Directory.CreateDirectory(Path.GetDirectoryName(path));
            try
            {
                File.WriteAllText(draft, text);
                if (File.Exists(path))
                    File.Replace(draft, path, null);
                else
                    File.Move(draft, path);
            }
            finally
            {
                File.Delete(draft);
            }
        }

        static string ActiveScene() => AssetDatabase.AssetPathToGUID(SceneManager.GetActiveScene().path ?? "");

        /// <summary>The active scene's source, or null.</summary>
        internal Source ActiveSource() => sources.FirstOrDefault(source => source.scene == ActiveScene());

        /// <summary>Sets the active scene's layout, or none for an empty path, and returns its source.</summary>
        internal Source UseLayout(string path)
        {
            var source = ActiveSource() ?? new Source { scene = ActiveScene() };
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
