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
        public bool validate;
        public MenuItem(string itemName, bool isValidateFunction, int priority) { menuItem = itemName; validate = isValidateFunction; }
    }

    public sealed class Menu
    {
        internal static readonly HashSet<string> Checked = new HashSet<string>();
        public static void SetChecked(string menuPath, bool isChecked) { Checked.Remove(menuPath); if (isChecked) Checked.Add(menuPath); }
    }

    [AttributeUsage(AttributeTargets.Method)]
    public class InitializeOnLoadMethodAttribute : Attribute { }

    public class Selection
    {
        public static Object[] objects { get; set; } = new Object[0];
        public static GameObject[] gameObjects => objects.OfType<GameObject>().ToArray();
        public static Object activeObject { get { return objects.FirstOrDefault(); } set { objects = new[] { value }; } }
    }

    public class SessionState
    {
        public static string GetString(string key, string defaultValue) => EditorPrefs.GetString("session " + key, defaultValue);
        public static void SetString(string key, string value) { EditorPrefs.SetString("session " + key, value); }
    }

    public class EditorBuildSettingsScene
    {
        public bool enabled => true;
        public string path { get; internal set; }
    }

    public class EditorBuildSettings
    {
        public static EditorBuildSettingsScene[] scenes => AssetDatabase.Scenes().Select(path => new EditorBuildSettingsScene { path = path }).ToArray();
    }

    public enum PlayModeStateChange { ExitingEditMode, ExitingPlayMode }

    public sealed class EditorApplication
    {
        public delegate void CallbackFunction();
        public static CallbackFunction update;
        public static event Action quitting;
        public static event Action<PlayModeStateChange> playModeStateChanged;
        public static bool isPlaying { get; private set; }
        public static bool isPlayingOrWillChangePlaymode => isPlaying;
        public static double timeSinceStartup { get; private set; }
        internal static int Locks;
        public static void LockReloadAssemblies() { Locks++; }
        public static void UnlockReloadAssemblies() { Locks--; }
        internal static void Quit() { quitting?.Invoke(); }

        internal static void Play(bool playing)
        {
            if (playing != isPlaying)
                playModeStateChanged?.Invoke(playing ? PlayModeStateChange.ExitingEditMode : PlayModeStateChange.ExitingPlayMode);
            isPlaying = playing;
        }

        internal static void Tick()
        {
            timeSinceStartup++;
            update?.Invoke();
        }
    }

    public static class AssemblyReloadEvents
    {
        public delegate void AssemblyReloadCallback();
        public static event AssemblyReloadCallback beforeAssemblyReload;
        internal static void Announce() { beforeAssemblyReload?.Invoke(); }
    }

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
        internal static bool BarShown, Declines;
        internal static float Progress;

        public static bool DisplayDialog(string title, string message, string ok) { Dialogs.Add(message); return true; }
        public static bool DisplayDialog(string title, string message, string ok, string cancel) => DisplayDialog(title, message, ok) && !Declines;
        public static int DisplayDialogComplex(string title, string message, string ok, string cancel, string alt) =>
            !DisplayDialog(title, message, ok, cancel) ? 1 : Answer == alt ? 2 : 0;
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

    public enum InteractionMode { UserAction }

    public class PrefabUtility
    {
        public static void RecordPrefabInstancePropertyModifications(Object targetObject) { }
        public static bool IsAnyPrefabInstanceRoot(GameObject gameObject) => gameObject.Prefab != "";
        public static string GetPrefabAssetPathOfNearestInstanceRoot(Object instanceComponentOrGameObject) => ((GameObject)instanceComponentOrGameObject).Prefab;

        public static T GetCorrespondingObjectFromSource<T>(T componentOrGameObject) where T : Object
        {
            var inherited = (componentOrGameObject as LightProbeGroup).Inherited;
            return inherited == null ? null : new LightProbeGroup { Inherited = inherited } as T;
        }

        public static void RevertPropertyOverride(SerializedProperty instanceProperty, InteractionMode action)
        {
            instanceProperty.prefabOverride = false;
            instanceProperty.Owner.ApplyModifiedProperties();
        }

        static Vector3[] Positions(string prefab) => File.ReadLines(prefab).Where(line => line.StartsWith("  - {x: "))
            .Select(line => JsonUtility.FromJson<Vector3>(System.Text.RegularExpressions.Regex.Replace(line.Substring(4), "([xyz]):", "\"$1\":"))).ToArray();

        // Only the kind of a prefab's probes and their positions are read.
        public static Object InstantiatePrefab(Object assetComponentOrGameObject, UnityEngine.SceneManagement.Scene destinationScene)
        {
            var root = new GameObject(assetComponentOrGameObject.name) { Prefab = assetComponentOrGameObject.Path, Home = destinationScene };
            bool volumes = File.ReadAllText(root.Prefab).Contains("cded085d155cde949b60f67a11dbc3bd");
            Component part = volumes ? (Component)new UnityEngine.Rendering.ProbeVolume() : new LightProbeGroup { Inherited = () => Positions(root.Prefab) };
            part.gameObject = root;
            root.Parts.Add(part);
            return root;
        }
    }

    public static class TypeCache
    {
        // HDRP's classes are there only in a project that uses it.
        public static IEnumerable<Type> GetTypesDerivedFrom<T>() => typeof(T).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(T))
            && type.Namespace == UnityEngine.Rendering.GraphicsSettings.currentRenderPipeline?.GetType().Namespace);
    }

    public sealed class AssetDatabase
    {
        internal static readonly List<string> Saved = new List<string>();
        internal static string[] Locked = new string[0];
        internal static readonly HashSet<string> Imported = new HashSet<string>();

        static readonly Dictionary<string, string> FirstPaths = new Dictionary<string, string>();

        internal static void Moved(string from, string to)
        {
            FirstPaths[to] = from;
            FirstPaths[from] = "second " + from;
            Imported.Remove(from);
            Imported.Add(to);
        }

        // A file that was written behind Unity's back has no GUID until it is imported.
        public static string AssetPathToGUID(string path) => Imported.Contains(path) ? "guid:" + (FirstPaths.ContainsKey(path) ? FirstPaths[path] : path) : "";
        public static string GUIDToAssetPath(string guid) => Imported.FirstOrDefault(path => AssetPathToGUID(path) == guid) ?? "";
        public static string GetAssetPath(Object assetObject) => assetObject.Path;
        public static void ImportAsset(string path) { Imported.Add(path); }
        public static void Refresh() { }

        public static bool DeleteAsset(string path)
        {
            if (Directory.Exists(path))
                Directory.Delete(path, true);
            else
                File.Delete(path);
            return Imported.Remove(path);
        }

        public static Object LoadMainAssetAtPath(string assetPath) => LoadAssetAtPath<Object>(assetPath);
        public static string[] FindAssets(string filter, string[] searchInFolders) => Scenes().Select(AssetPathToGUID).ToArray();
        internal static IEnumerable<string> Scenes() => Imported.Where(path => path.EndsWith(".unity")).OrderBy(path => path);

        public static string[] GetDependencies(string pathName, bool recursive) => GameObject.All.Where(o => o.Home.path == pathName).Select(o => o.Prefab).ToArray();

        public static T LoadAssetAtPath<T>(string assetPath) where T : Object
        {
            if (!Imported.Contains(assetPath))
                return null;
            var asset = assetPath.EndsWith(".prefab") ? (Object)new GameObject("") : typeof(T) == typeof(LightingDataAsset) ? (Object)new LightingDataAsset() : new TextAsset(File.ReadAllText(assetPath));
            GameObject.All.Remove(asset as GameObject);
            asset.name = Path.GetFileNameWithoutExtension(assetPath);
            asset.Path = assetPath;
            return asset as T;
        }

        // As under Perforce, a file is read-only until it is checked out, and somebody else may have it.
        public static bool MakeEditable(string[] paths, string prompt = null, List<string> outNotEditablePaths = null)
        {
            outNotEditablePaths.AddRange(paths.Intersect(Locked));
            foreach (string path in paths.Except(Locked))
                new FileInfo(path).IsReadOnly = false;
            return outNotEditablePaths.Count == 0;
        }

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
        public static bool isRunning { get; internal set; }
        public static float buildProgress => isRunning ? 0.5f : 0;
        internal static bool Refuses;
        public static void Cancel() { isRunning = false; }

        // A bake starts by clearing the last one, and leaves files of its own.
        public static bool BakeAsync()
        {
            if (Refuses)
                return false;
            string folder = Path.ChangeExtension(UnityEngine.SceneManagement.SceneManager.GetActiveScene().path, null);
            Directory.CreateDirectory(folder);
            File.Delete(folder + "/LightingData.asset");
            File.WriteAllText(folder + "/Lightmap-0_comp_light.exr", "half baked");
            lightingDataAsset = null;
            return isRunning = true;
        }

        internal static void Complete() { bakeCompleted?.Invoke(); }
    }
}

namespace UnityEditor.SceneManagement
{
    using UnityEngine;
    using UnityEngine.SceneManagement;

    public enum OpenSceneMode { Single }

    public class SceneSetup { internal string Path; }

    public sealed class EditorSceneManager : SceneManager
    {
        // How many light probes there were at each save.
        internal static readonly List<int> SavedProbes = new List<int>();

        public static SceneSetup[] GetSceneManagerSetup() => Paths.Select(path => new SceneSetup { Path = path }).ToArray();
        public static void RestoreSceneManagerSetup(SceneSetup[] value) { Paths = value.Select(setup => setup.Path).ToArray(); }

        public static Scene OpenScene(string scenePath, OpenSceneMode mode)
        {
            Paths = new[] { scenePath };
            return GetSceneAt(Active = 0);
        }

        public static bool IsPreviewSceneObject(Object obj) => false;
        public static bool MarkSceneDirty(Scene scene) => true;
        public static bool SaveOpenScenes() => Enumerable.Range(0, sceneCount).Select(GetSceneAt).All(SaveScene);

        // For an untitled scene Unity asks for a name, and this user declines.
        public static bool SaveScene(Scene scene)
        {
            if (scene.path != "")
                AssetDatabase.Saved.Add(scene.path);
            SavedProbes.Add(GameObject.All.SelectMany(o => o.Parts.OfType<LightProbeGroup>()).Sum(group => group.probePositions.Length));
            // A test that runs the real command makes this file, and writes the scene's from it.
            if (File.Exists("../saved.json"))
                File.WriteAllText("../saved.json", JsonUtility.Write(GameObject.All.Select(Saved), true));
            return scene.path != "";
        }

        static object Saved(GameObject o) => new
        {
            o.name, o.activeSelf, o.transform.position, prefab = o.Prefab,
            groups = o.Parts.OfType<LightProbeGroup>().Select(group => new { group.enabled, own = group.m_SourcePositions != null ? group.probePositions : new Vector3[0] }),
        };
    }
}
