// The parts of UnityEngine that the package uses, with Unity's signatures and just enough behaviour to test it.
// What is internal is for the tests. Objects here are moved, but never turned or scaled.
using System;
using System.Collections.Generic;
using System.Linq;

namespace UnityEngine
{
    [Serializable]
    public struct Vector3
    {
        public float x, y, z;
        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
        public static Vector3 zero => new Vector3();
        public static Vector3 one => new Vector3(1, 1, 1);
        public static Vector3 operator +(Vector3 a, Vector3 b) => new Vector3(a.x + b.x, a.y + b.y, a.z + b.z);
        public static Vector3 operator *(Vector3 a, float d) => new Vector3(a.x * d, a.y * d, a.z * d);
        public static Vector3 operator -(Vector3 a) => a * -1;
        public static Vector3 operator -(Vector3 a, Vector3 b) => a + -b;
        public float magnitude => (float)Math.Sqrt(x * x + y * y + z * z);
        public static float Distance(Vector3 a, Vector3 b) => (a - b).magnitude;
    }

    public struct Quaternion
    {
        public static Quaternion identity => new Quaternion();
        public static Vector3 operator *(Quaternion rotation, Vector3 point) => point;
    }

    public struct Vector2 { }

    public struct Matrix4x4
    {
        internal Vector3 Position, Scale;
        public static Matrix4x4 identity => new Matrix4x4 { Scale = Vector3.one };
    }

    public struct Bounds
    {
        public Bounds(Vector3 center, Vector3 size) { min = center - size * 0.5f; max = center + size * 0.5f; }
        public Vector3 min { get; set; }
        public Vector3 max { get; set; }
        public Vector3 center => (min + max) * 0.5f;
        public Vector3 size => max - min;
        public void Encapsulate(Bounds bounds) { Encapsulate(bounds.min); Encapsulate(bounds.max); }

        public void Encapsulate(Vector3 point)
        {
            min = new Vector3(Math.Min(min.x, point.x), Math.Min(min.y, point.y), Math.Min(min.z, point.z));
            max = new Vector3(Math.Max(max.x, point.x), Math.Max(max.y, point.y), Math.Max(max.z, point.z));
        }
    }

    public enum RuntimePlatform { OSXEditor, WindowsEditor, LinuxEditor }

    public class Application { public static RuntimePlatform platform => RuntimePlatform.LinuxEditor; }

    public sealed class SerializeField : Attribute { }

    public class Object
    {
        internal string Path = "";
        public virtual string name { get; set; }
        public static void DestroyImmediate(Object obj) { GameObject.All.RemoveAll(o => o.Lineage.Contains(obj)); }
    }

    public class TooltipAttribute : Attribute { public TooltipAttribute(string tooltip) { } }

    public class Debug
    {
        internal static readonly List<string> Lines = new List<string>();
        public static void Log(object message) { Lines.Add(message.ToString()); }
        public static void LogWarning(object message) { Lines.Add("Warning: " + message); }
    }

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
        public T[] GetComponents<T>() => gameObject.Parts.OfType<T>().ToArray();
        public T[] GetComponentsInChildren<T>(bool includeInactive) => gameObject.GetComponentsInChildren<T>(includeInactive);
    }

    public class Behaviour : Component { public bool enabled { get; set; } = true; }

    public class MonoBehaviour : Behaviour { }

    public class Renderer : Component
    {
        public bool enabled => true;
        public bool isPartOfStaticBatch => false;
        public virtual int lightmapIndex => -1;
        public virtual Rendering.LightProbeUsage lightProbeUsage => Rendering.LightProbeUsage.BlendProbes;
        public Transform probeAnchor => transform.Find("Anchor");
        public Bounds bounds => new Bounds(transform.position, transform.localScale);
    }

    class LightmappedRenderer : Renderer { public override int lightmapIndex => 0; }

    class UnlitRenderer : Renderer { public override Rendering.LightProbeUsage lightProbeUsage => Rendering.LightProbeUsage.Off; }

    public sealed class Resources
    {
        public static T[] FindObjectsOfTypeAll<T>() where T : Object => GameObject.All.SelectMany(o => o.Parts.OfType<T>()).ToArray();
    }

    public class BoxCollider : Component
    {
        public bool enabled { get; set; } = true;
        public bool isTrigger { get; set; }
        public Vector3 center { get; set; }
        public Vector3 size { get; set; } = Vector3.one;
    }

    public class Transform : Component
    {
        public Vector3 position { get; set; }
        public Quaternion rotation => Quaternion.identity;
        public Vector3 localScale { get; set; } = Vector3.one;
        public Transform parent { get; set; }
        public Matrix4x4 localToWorldMatrix => new Matrix4x4 { Position = position, Scale = localScale };
        public Vector3 TransformPoint(Vector3 position) => position + this.position;
        public Vector3 InverseTransformPoint(Vector3 position) => position - this.position;
        public void SetPositionAndRotation(Vector3 position, Quaternion rotation) { this.position = position; }
        public Transform Find(string n) => GameObject.All.FirstOrDefault(o => o.transform.parent == this && o.name == n)?.transform;
    }

    public sealed class GameObject : Object
    {
        internal static readonly List<GameObject> All = new List<GameObject>();
        internal readonly List<Component> Parts = new List<Component>();
        internal string Prefab = "";
        internal SceneManagement.Scene Home = SceneManagement.SceneManager.GetActiveScene();
        internal IEnumerable<GameObject> Lineage => new[] { this }.Concat(transform.parent?.gameObject.Lineage ?? new GameObject[0]);

        public GameObject(string name) { this.name = name; transform = new Transform { gameObject = this }; All.Add(this); }
        public Transform transform { get; }
        public SceneManagement.Scene scene => Home;
        public T AddComponent<T>() where T : Component => (T)AddComponent(typeof(T));

        public Component AddComponent(Type componentType)
        {
            Parts.Add((Component)Activator.CreateInstance(componentType));
            Parts.Last().gameObject = this;
            return Parts.Last();
        }

        public string tag { get; set; } = "Untagged";
        public bool activeSelf { get; private set; } = true;
        public bool activeInHierarchy => Lineage.All(o => o.activeSelf);
        public void SetActive(bool value) { activeSelf = value; }
        public T GetComponent<T>() => Parts.OfType<T>().FirstOrDefault();
        public T[] GetComponentsInChildren<T>(bool includeInactive) =>
            All.Where(o => o.Lineage.Contains(this) && (includeInactive || o.activeInHierarchy)).SelectMany(o => o.Parts.Concat(new[] { o.transform }).OfType<T>()).ToArray();
    }

    public sealed class LightProbeGroup : Behaviour
    {
        // In a prefab's instance, this is an override, or null.
        internal Vector3[] m_SourcePositions;
        internal Func<Vector3[]> Inherited;
        Vector3[] whenEdited = new Vector3[0];

        // Only the rows that an edit changed are overridden, and the others follow the prefab.
        public Vector3[] probePositions
        {
            get
            {
                var inherited = Inherited?.Invoke() ?? new Vector3[0];
                return m_SourcePositions?.Select((own, row) =>
                    row < Math.Min(inherited.Length, whenEdited.Length) && own.Equals(whenEdited[row]) ? inherited[row] : own).ToArray() ?? inherited;
            }
            set { m_SourcePositions = value; whenEdited = Inherited?.Invoke() ?? new Vector3[0]; }
        }
    }

    public sealed class ReflectionProbe : Behaviour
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

#if UNITY_2023_2_OR_NEWER
        public Vector3[] GetPositionsSelf() => positions;
        public static LightProbes GetSharedLightProbesForScene(SceneManagement.Scene scene) => LightmapSettings.Saved;
#endif

        // Unity hands out a copy, so a change that is not assigned back is lost.
        public Rendering.SphericalHarmonicsL2[] bakedProbes
        {
            get { return light.ToArray(); }
            set { light = value.ToArray(); }
        }
    }

    public sealed class LightmapSettings
    {
        internal static LightProbes Saved;
#if UNITY_2023_2_OR_NEWER
        public static LightProbes lightProbes => Saved == null ? null : new LightProbes { positions = Saved.positions, bakedProbes = Saved.bakedProbes };
#else
        public static LightProbes lightProbes => Saved;
#endif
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

    public enum LightProbeUsage { Off, BlendProbes, CustomProvided }

    public enum CompareFunction { LessEqual, Always }

    class ProbeVolume : MonoBehaviour { }

    public abstract class RenderPipelineAsset : Object { }

    public sealed class GraphicsSettings { public static RenderPipelineAsset currentRenderPipeline { get; internal set; } }
}

namespace UnityEngine.Rendering.Universal
{
    class UniversalRenderPipelineAsset : RenderPipelineAsset { public int m_LightProbeSystem = 0; }

    class UniversalWithVolumes : UniversalRenderPipelineAsset { public UniversalWithVolumes() { m_LightProbeSystem = 1; } }
}

namespace UnityEngine.Rendering.HighDefinition
{
    class HDRenderPipelineAsset : RenderPipelineAsset { }

    class HDWithVolumes : HDRenderPipelineAsset
    {
        public Settings m_RenderPipelineSettings = new Settings { lightProbeSystem = 1 };

        public struct Settings { public int lightProbeSystem; }
    }

    class HDAdditionalReflectionData : MonoBehaviour
    {
        public Settings m_ProbeSettings = default(Settings);

        public struct Settings
        {
            public Influence influence { get; set; }
            public Proxy proxySettings { get; set; }
        }

        public struct Influence
        {
            public int m_Shape { get; set; }
            public Vector3 m_BoxSize { get; set; }
            public Vector3 m_BoxBlendDistancePositive { get; set; }
            public Vector3 m_BoxBlendDistanceNegative { get; set; }
            public Vector3 m_EditorAdvancedModeBlendDistancePositive { get; set; }
            public Vector3 m_EditorAdvancedModeBlendDistanceNegative { get; set; }
            public float m_EditorSimplifiedModeBlendDistance { get; set; }
        }

        public struct Proxy
        {
            public bool useInfluenceVolumeAsProxyVolume { get; set; }
            public Vector3 capturePositionProxySpace { get; set; }
        }
    }
}

namespace UnityEngine.SceneManagement
{
    public struct Scene
    {
        public string path { get; internal set; }
        public bool isLoaded => true;
        public bool IsValid() => true;
        public static bool operator ==(Scene lhs, Scene rhs) => lhs.path == rhs.path;
        public static bool operator !=(Scene lhs, Scene rhs) => lhs.path != rhs.path;
        public override bool Equals(object other) => other is Scene && this == (Scene)other;
        public override int GetHashCode() => path.GetHashCode();

        public GameObject[] GetRootGameObjects()
        {
            var scene = this;
            return GameObject.All.Where(o => o.transform.parent == null && o.Home == scene).ToArray();
        }
    }

    public class SceneManager
    {
        internal static string[] Paths = { "" };
        internal static int Active = 0;
        public static int sceneCount => Paths.Length;
        public static Scene GetSceneAt(int index) => new Scene { path = Paths[index] };
        public static Scene GetActiveScene() => GetSceneAt(Active);
        public static bool SetActiveScene(Scene scene) => (Active = Array.IndexOf(Paths, scene.path)) >= 0;
    }
}
