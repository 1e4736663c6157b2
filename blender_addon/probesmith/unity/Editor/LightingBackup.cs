// SPDX-License-Identifier: MIT
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine.SceneManagement;

namespace Probesmith
{
    /// <summary>A copy of the open scenes' baked lighting, which a bake replaces and Undo does not bring back.</summary>
    class LightingBackup
    {
        const string BakedFile = @"^(LightingData(-\d+)?\.asset|Lightmap-\d+_comp_\w+\.\w+|ReflectionProbe-\d+\.\w+)(\.meta)?$";

        readonly string store = FileUtil.GetUniqueTempPathInProject();
        readonly Dictionary<string, string> copies = new Dictionary<string, string>(), dataOfScene = new Dictionary<string, string>();
        readonly string[] folders, newFolders;

        public LightingBackup()
        {
            OpenScenes.ActivateEach(scene =>
                dataOfScene[scene.path] = Lightmapping.lightingDataAsset != null ? AssetDatabase.GetAssetPath(Lightmapping.lightingDataAsset) : "");
            // Unity bakes into a folder that is named like the scene. A scene that was renamed has its last bake elsewhere.
            folders = dataOfScene.Keys.Select(scene => Path.ChangeExtension(scene, null))
                .Union(dataOfScene.Values.Where(data => data.Contains("/")).Select(data => data.Substring(0, data.LastIndexOf('/')))).ToArray();
            newFolders = folders.Where(folder => !Directory.Exists(AssetFiles.FileOf(folder))).ToArray();
            Directory.CreateDirectory(store);
            foreach (string asset in BakedFiles())
            {
                copies[asset] = Path.Combine(store, copies.Count.ToString());
                File.Copy(AssetFiles.FileOf(asset), copies[asset]);
                File.SetAttributes(copies[asset], FileAttributes.Normal);
            }
        }

        string[] BakedFiles() => folders.SelectMany(folder => NamesIn(folder).Where(name => Regex.IsMatch(name, BakedFile)).Select(name => $"{folder}/{name}")).ToArray();

        static IEnumerable<string> NamesIn(string folder) =>
            (Directory.Exists(AssetFiles.FileOf(folder)) ? Directory.GetFileSystemEntries(AssetFiles.FileOf(folder)) : new string[0]).Select(Path.GetFileName);

        /// <summary>Puts the files back, and gives each scene that is still open its earlier lighting data.</summary>
        public void Restore()
        {
            // An asset that is imported without its .meta file gets another GUID.
            foreach (string asset in BakedFiles().Union(copies.Keys).OrderByDescending(AssetFiles.IsMeta))
                AssetFiles.PutBack(asset, copies.ContainsKey(asset) ? File.ReadAllBytes(copies[asset]) : null);
            foreach (string folder in newFolders.Where(folder => !NamesIn(folder).Any()))
                AssetDatabase.DeleteAsset(folder);
            AssetDatabase.Refresh();
            OpenScenes.ActivateEach(Relink);
        }

        void Relink(Scene scene)
        {
            if (!dataOfScene.ContainsKey(scene.path))
                return;
            Lightmapping.lightingDataAsset = dataOfScene[scene.path].Length > 0 ? AssetDatabase.LoadAssetAtPath<LightingDataAsset>(dataOfScene[scene.path]) : null;
            EditorSceneManager.MarkSceneDirty(scene);
        }

        // Unity empties its Temp folder when it quits, so a failure here does no harm.
        public void Discard() => Messages.Guarded(() => Directory.Delete(store, true), failure => { });
    }
}
