// The parts of UnityEditor that the package uses. The project is the current folder, as in Unity.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;

namespace UnityEditor
{
    using UnityEngine;

    [AttributeUsage(AttributeTargets.Method)]
    public sealed class MenuItem : Attribute
    {
        public string menuItem;
        public MenuItem(string itemName, bool isValidateFunction, int priority) { menuItem = itemName; }
    }

    [AttributeUsage(AttributeTargets.Method)]
    public class InitializeOnLoadMethodAttribute : Attribute { }

    public class Selection { public static Object activeObject { get; set; } }

    public sealed class EditorApplication { public static bool isPlayingOrWillChangePlaymode { get; internal set; } }

    public class ScriptableWizard
    {
        internal static ScriptableWizard Shown;
        public static T DisplayWizard<T>(string title, string createButtonName) where T : ScriptableWizard => DisplayWizard<T>(title, createButtonName, "");
        public static T DisplayWizard<T>(string title, string createButtonName, string otherButtonName) where T : ScriptableWizard =>
            (T)(Shown = Activator.CreateInstance<T>());
    }

    public class EditorUtility
    {
        internal static readonly List<string> Dialogs = new List<string>(), Stages = new List<string>();
        internal static readonly HashSet<Object> Dirty = new HashSet<Object>();
        internal static string Answer = "", CancelAt = "";
        internal static bool BarShown;
        internal static float Progress;

        public static bool DisplayDialog(string title, string message, string ok) { Dialogs.Add(message); return true; }
        public static bool DisplayDialog(string title, string message, string ok, string cancel) => DisplayDialog(title, message, ok);
        public static string OpenFilePanel(string title, string directory, string extension) => Answer;
        public static void SetDirty(Object target) { Dirty.Add(target); }
        public static void ClearProgressBar() { BarShown = false; }

        public static bool DisplayCancelableProgressBar(string title, string info, float progress)
        {
            BarShown = true;
            Progress = progress;
            if (Stages.LastOrDefault() != info)
                Stages.Add(info);
            return CancelAt != "" && info.Contains(CancelAt);
        }
    }

    public sealed class EditorPrefs
    {
        static readonly Dictionary<string, string> Values = new Dictionary<string, string>();
        public static string GetString(string key, string defaultValue) => Values.ContainsKey(key) ? Values[key] : defaultValue;
        public static void SetString(string key, string value) { Values[key] = value; }
    }

    public class FileUtil
    {
        public static string GetUniqueTempPathInProject() => "Temp/UnityTempFile-" + Guid.NewGuid().ToString("N");
        public static string GetPhysicalPath(string path) => path;
    }

    public class PrefabUtility { public static void RecordPrefabInstancePropertyModifications(Object targetObject) { } }

    public static class TypeCache
    {
        // HDRP's classes are there only in a project that uses it.
        public static IEnumerable<Type> GetTypesDerivedFrom<T>() => typeof(T).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(T))
            && type.Namespace == UnityEngine.Rendering.GraphicsSettings.currentRenderPipeline?.GetType().Namespace);
    }

    public sealed class AssetDatabase
    {
        internal static readonly List<string> Saved = new List<string>();
        internal static readonly HashSet<string> Imported = new HashSet<string>();

        // A file that was written behind Unity's back has no GUID until it is imported.
        public static string AssetPathToGUID(string path) => Imported.Contains(path) ? "guid:" + path : "";
        public static string GUIDToAssetPath(string guid) => Imported.FirstOrDefault(path => "guid:" + path == guid) ?? "";
        public static string GetAssetPath(Object assetObject) => ((TextAsset)assetObject).Path;
        public static void ImportAsset(string path) { Imported.Add(path); }
        public static bool DeleteAsset(string path) { File.Delete(path); return Imported.Remove(path); }

        public static T LoadAssetAtPath<T>(string assetPath) where T : Object => !Imported.Contains(assetPath) ? null :
            new TextAsset(File.ReadAllText(assetPath)) { name = Path.GetFileNameWithoutExtension(assetPath), Path = assetPath } as T;

        public static void SaveAssets()
        {
            Saved.AddRange(EditorUtility.Dirty.Select(asset => asset.GetType().Name));
            EditorUtility.Dirty.Clear();
        }
    }

    public sealed class LightingDataAsset : Object { }

    public static class Lightmapping
    {
        public static event Action bakeCompleted;
        public static LightingDataAsset lightingDataAsset { get; set; }
        internal static void Complete() { bakeCompleted?.Invoke(); }
    }
}

namespace UnityEditor.SceneManagement
{
    using UnityEngine.SceneManagement;

    public sealed class EditorSceneManager : SceneManager
    {
        public static bool MarkSceneDirty(Scene scene) => true;
        public static bool SaveOpenScenes() => Enumerable.Range(0, sceneCount).Select(GetSceneAt).All(SaveScene);

        // For an untitled scene Unity asks for a name, and this user declines.
        public static bool SaveScene(Scene scene)
        {
            if (scene.path != "")
                AssetDatabase.Saved.Add(scene.path);
            return scene.path != "";
        }
    }
}
