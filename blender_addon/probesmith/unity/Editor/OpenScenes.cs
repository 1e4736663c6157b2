// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>The scenes that are loaded, which Unity bakes as one.</summary>
    static class OpenScenes
    {
        /// <summary>Lists the loaded scenes. The active one comes first, because its lighting settings count.</summary>
        static IEnumerable<Scene> All() => Enumerable.Range(0, SceneManager.sceneCount).Select(SceneManager.GetSceneAt)
            .Where(scene => scene.isLoaded).OrderBy(scene => scene != SceneManager.GetActiveScene());

        public static int Count => All().Count();

        public static string[] Paths => All().Select(scene => scene.path).ToArray();

        /// <summary>Makes each scene the active one in turn, since only its lighting can be read and set in all versions.</summary>
        public static void ActivateEach(Action<Scene> action)
        {
            var scenes = All().ToArray();
            try
            {
                foreach (var scene in scenes)
                {
                    SceneManager.SetActiveScene(scene);
                    action(scene);
                }
            }
            finally
            {
                SceneManager.SetActiveScene(scenes[0]);
            }
        }

        /// <summary>Saves those of the scenes that are still open.</summary>
        public static void Save(string[] paths)
        {
            foreach (var scene in All().Where(scene => paths.Contains(scene.path)))
                EditorSceneManager.SaveScene(scene);
        }

        public static void RequireEditMode()
        {
            if (EditorApplication.isPlayingOrWillChangePlaymode)
                throw new InvalidOperationException("Changes cannot be saved in Play mode. Stop the game first.");
        }

        /// <summary>Saves the open scenes and the project, and returns the scenes' paths.</summary>
        public static string[] Save()
        {
            RequireEditMode();
            if (!EditorSceneManager.SaveOpenScenes() || All().Any(scene => string.IsNullOrEmpty(scene.path)))
                throw new InvalidOperationException("Probesmith reads the scenes' files, and not every open scene was saved. Save or close them.");
            // Until then, Unity keeps a changed pipeline asset, material or list of scenes in memory.
            AssetDatabase.SaveAssets();
            return Paths;
        }

        public static IEnumerable<T> Everything<T>() where T : Component => All()
            .SelectMany(scene => scene.GetRootGameObjects())
            .SelectMany(root => root.GetComponentsInChildren<T>(true))
            .Where(found => found != null);

        /// <summary>Returns the components of a kind that take part in a bake.</summary>
        public static T[] Enabled<T>() where T : Behaviour =>
            Everything<T>().Where(found => found.enabled && found.gameObject.activeInHierarchy).ToArray();

        /// <summary>Returns the group on the active scene's root object of that name, or null.</summary>
        public static LightProbeGroup Group(string name) => SceneManager.GetActiveScene().GetRootGameObjects()
            .Where(root => root.name == name)
            .Select(root => root.GetComponent<LightProbeGroup>())
            .FirstOrDefault(found => found != null);
    }
}
