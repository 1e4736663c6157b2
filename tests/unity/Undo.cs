// Unity's undo. A change that was not recorded stays when its step is undone, as it does there.
using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace UnityEditor
{
    using UnityEngine;

    public class Undo
    {
        internal static readonly HashSet<Object> Recorded = new HashSet<Object>();
        internal static readonly List<Entry> Journal = new List<Entry>();
        static int current;

        internal class Entry
        {
            public int Group;
            public Action Revert;
        }

        static void Add(Object changed, Action revert)
        {
            Recorded.Add(changed);
            Journal.Add(new Entry { Group = current, Revert = revert });
        }

        internal static IEnumerable<FieldInfo> Fields(Type type) => type == null ? new FieldInfo[0] :
            type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly).Concat(Fields(type.BaseType));

        public static void IncrementCurrentGroup() { current++; }
        public static int GetCurrentGroup() => current;
        public static void SetCurrentGroupName(string name) { }
        public static void FlushUndoRecordObjects() { }
        public static void CollapseUndoOperations(int groupIndex) { Journal.ForEach(entry => entry.Group = Math.Min(entry.Group, groupIndex)); }
        public static void PerformUndo() { RevertAllDownToGroup(Journal.Last().Group); }

        public static void RevertAllDownToGroup(int group)
        {
            foreach (var entry in Journal.Where(entry => entry.Group >= group).Reverse())
                entry.Revert();
            Journal.RemoveAll(entry => entry.Group >= group);
        }

        public static void RecordObject(Object objectToUndo, string name)
        {
            var values = Fields(objectToUndo.GetType()).Select(field => new { field, value = field.GetValue(objectToUndo) }).ToList();
            Add(objectToUndo, () => values.ForEach(old => old.field.SetValue(objectToUndo, old.value)));
        }

        public static void RegisterCreatedObjectUndo(Object objectToUndo, string name)
        {
            Add(objectToUndo, () => GameObject.All.RemoveAll(o => o.Lineage.Contains(objectToUndo)));
        }

        public static void SetTransformParent(Transform transform, Transform newParent, string name)
        {
            RecordObject(transform, name);
            transform.parent = newParent;
        }

        public static void DestroyObjectImmediate(Object objectToUndo)
        {
            var before = GameObject.All.ToArray();
            GameObject.All.RemoveAll(o => o.Lineage.Contains(objectToUndo));
            Add(objectToUndo, () => { GameObject.All.Clear(); GameObject.All.AddRange(before); });
        }

        public static T AddComponent<T>(GameObject gameObject) where T : Component => (T)AddComponent(gameObject, typeof(T));

        public static Component AddComponent(GameObject gameObject, Type type)
        {
            var part = gameObject.AddComponent(type);
            Journal.Add(new Entry { Group = current, Revert = () => gameObject.Parts.Remove(part) });
            return part;
        }
    }

    public class SerializedObject : IDisposable
    {
        internal readonly Object Target;
        internal readonly List<Action> Pending = new List<Action>();
        public SerializedObject(Object obj) { Target = obj; }
        public void Dispose() { }

        public SerializedProperty FindProperty(string propertyPath)
        {
            var path = new List<FieldInfo>();
            foreach (string name in propertyPath.Split('.'))
            {
                path.Add(Undo.Fields(path.LastOrDefault()?.FieldType ?? Target.GetType()).FirstOrDefault(field => field.Name == name || field.Name.StartsWith($"<{name}>")));
                if (path.Last() == null)
                    return null;
            }
            return new SerializedProperty { Owner = this, Path = path };
        }

        public bool ApplyModifiedProperties()
        {
            Undo.RecordObject(Target, "");
            Pending.ForEach(change => change());
            return true;
        }
    }

    public class SerializedProperty
    {
        internal SerializedObject Owner;
        internal List<FieldInfo> Path;

        object With(object holder, int depth, object value)
        {
            if (depth == Path.Count)
                return value;
            Path[depth].SetValue(holder, With(Path[depth].GetValue(holder), depth + 1, value));
            return holder;
        }

        void Set(object value) { Owner.Pending.Add(() => With(Owner.Target, 0, value)); }

        object Get() => Path.Aggregate((object)Owner.Target, (holder, field) => field.GetValue(holder));

        public int intValue { get { return (int)Get(); } set { Set(value); } }
        public bool prefabOverride { get { return Get() != null; } set { Set(null); } }
        public bool boolValue { set { Set(value); } }
        public float floatValue { set { Set(value); } }
        public Vector3 vector3Value { get { return (Vector3)Get(); } set { Set(value); } }
    }
}
