// The parts of Unity that the importer uses, with Unity's signatures and just enough behaviour to test it.
using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Text.RegularExpressions;

namespace UnityEngine
{
    [Serializable]
    public struct Vector3
    {
        public float x, y, z;
        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
        public static Vector3 operator -(Vector3 a, Vector3 b) => new Vector3(a.x - b.x, a.y - b.y, a.z - b.z);
        public float magnitude => (float)Math.Sqrt(x * x + y * y + z * z);
        public static float Distance(Vector3 a, Vector3 b) => (a - b).magnitude;
    }

    public class Object { public virtual string name { get; set; } }

    public class TooltipAttribute : Attribute { public TooltipAttribute(string tooltip) { } }

    public class TextAsset : Object
    {
        public TextAsset(string text) { this.text = text; }
        public string text { get; }
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public Transform transform => gameObject.transform;
        public override string name => gameObject.name;
        public T[] GetComponentsInChildren<T>(bool includeInactive) =>
            GameObject.All.Where(o => o == gameObject || o.transform.parent == transform).SelectMany(o => o.Parts.OfType<T>()).ToArray();
    }

    public class Transform : Component
    {
        public Vector3 position { get; set; }
        public Transform parent { get; set; }
        public Vector3 InverseTransformPoint(Vector3 position) => position - this.position;
    }

    public sealed class GameObject : Object
    {
        internal static readonly List<GameObject> All = new List<GameObject>();
        internal readonly List<Component> Parts = new List<Component>();
        public GameObject(string name) { this.name = name; transform = new Transform { gameObject = this }; All.Add(this); }
        public Transform transform { get; }
        public T GetComponent<T>() => Parts.OfType<T>().FirstOrDefault();
    }

    public sealed class LightProbeGroup : Component { public Vector3[] probePositions { get; set; } }

    public sealed class ReflectionProbe : Component
    {
        public Rendering.ReflectionProbeMode mode { get; set; }
        public Vector3 size { get; set; }
        public Vector3 center { get; set; }
        public bool boxProjection { get; set; }
        public float blendDistance { get; set; }
        public int importance { get; set; }
        public int resolution { get; set; }
        public bool hdr { get; set; }
    }

    public sealed class LightProbes : Object
    {
        Rendering.SphericalHarmonicsL2[] light;
        public Vector3[] positions { get; internal set; }

        // Unity hands out a copy, so a change that is not assigned back is lost.
        public Rendering.SphericalHarmonicsL2[] bakedProbes
        {
            get { return light.ToArray(); }
            set { light = value.ToArray(); }
        }
    }

    public sealed class LightmapSettings { public static LightProbes lightProbes { get; set; } }

    // Like Unity's, it fills public fields of [Serializable] types and passes over keys that it does not know.
    public static class JsonUtility
    {
        public static T FromJson<T>(string json)
        {
            if (!json.TrimStart().StartsWith("{"))
                throw new ArgumentException("JSON parse error");
            var tokens = Regex.Matches(json, "\"[^\"]*\"|[-+.\\w]+|[][{}]").Cast<Match>().Select(match => match.Value);
            return (T)Read(new Queue<string>(tokens), typeof(T));
        }

        static object Read(Queue<string> tokens, Type type)
        {
            string token = tokens.Dequeue();
            if (token == "[")
            {
                var items = new ArrayList();
                while (tokens.Peek() != "]")
                    items.Add(Read(tokens, type?.GetElementType()));
                tokens.Dequeue();
                return type == null ? null : items.ToArray(type.GetElementType());
            }
            if (token != "{")
                return type == null ? null : Convert.ChangeType(token.Trim('"'), type, CultureInfo.InvariantCulture);
            object result = type != null && type.IsSerializable ? Activator.CreateInstance(type) : null;
            while ((token = tokens.Dequeue()) != "}")
            {
                var field = result?.GetType().GetField(token.Trim('"'));
                object value = Read(tokens, field?.FieldType);
                field?.SetValue(result, value);
            }
            return result;
        }
    }
}

namespace UnityEngine.Rendering
{
    public enum ReflectionProbeMode { Baked, Realtime, Custom }

    public unsafe struct SphericalHarmonicsL2
    {
        fixed float values[27];
        public float this[int rgb, int coefficient]
        {
            get { fixed (float* first = values) return first[rgb * 9 + coefficient]; }
            set { fixed (float* first = values) first[rgb * 9 + coefficient] = value; }
        }
    }
}

namespace UnityEngine.SceneManagement
{
    public struct Scene
    {
        public GameObject[] GetRootGameObjects() => GameObject.All.Where(o => o.transform.parent == null).ToArray();
    }

    public class SceneManager { public static Scene GetActiveScene() => new Scene(); }
}

namespace UnityEditor
{
    using UnityEngine;

    public sealed class MenuItem : Attribute { public MenuItem(string itemName) { } }

    public class Selection { public static Object activeObject { get; set; } }

    public class ScriptableWizard
    {
        public static T DisplayWizard<T>(string title, string createButtonName, string otherButtonName) where T : ScriptableWizard =>
            Activator.CreateInstance<T>();
    }

    public class EditorUtility
    {
        internal static readonly List<string> Dialogs = new List<string>();
        public static bool DisplayDialog(string title, string message, string ok) { Dialogs.Add(message); return true; }
    }

    public class PrefabUtility { public static void RecordPrefabInstancePropertyModifications(Object targetObject) { } }

    public class Undo
    {
        internal static readonly HashSet<Object> Recorded = new HashSet<Object>();
        public static void IncrementCurrentGroup() { }
        public static int GetCurrentGroup() => 0;
        public static void SetCurrentGroupName(string name) { }
        public static void CollapseUndoOperations(int groupIndex) { }
        public static void RecordObject(Object objectToUndo, string name) { Recorded.Add(objectToUndo); }
        public static void RecordObjects(Object[] objectsToUndo, string name) { Recorded.UnionWith(objectsToUndo); }
        public static void RegisterCreatedObjectUndo(Object objectToUndo, string name) { Recorded.Add(objectToUndo); }
        public static void SetTransformParent(Transform transform, Transform newParent, string name) { transform.parent = newParent; }
        public static void DestroyObjectImmediate(Object objectToUndo) { GameObject.All.Remove((GameObject)objectToUndo); }

        public static T AddComponent<T>(GameObject gameObject) where T : Component
        {
            var part = Activator.CreateInstance<T>();
            part.gameObject = gameObject;
            gameObject.Parts.Add(part);
            return part;
        }
    }
}
