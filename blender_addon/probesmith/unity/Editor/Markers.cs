// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Objects that steer Probesmith. It tells them by their names, so they need no script.</summary>
    static class Markers
    {
        const string Pin = "Probe Pin", Bound = "Probe Bound", Important = Bound + " x3", Exclusion = "Probe Exclusion";
        const float RoomWidth = 4, RoomHeight = 3, Margin = 0.2f;

        [MenuItem(Messages.Menu + "Add Pin", false, 20)]
        static void AddPin() => FromMenu(Pin, () => AddPinAt(ViewCentre()));

        [MenuItem(Messages.Menu + "Add Bound", false, 21)]
        static void AddBound() => FromMenu(Bound, () => AddBox(Bound, "sv_label_1", FirstBox()));

        [MenuItem(Messages.Menu + "Add Important Area", false, 22)]
        static void AddImportantArea() => FromMenu(Important, () => AddBox(Important, "sv_label_3", FirstBox()));

        [MenuItem(Messages.Menu + "Add Exclusion", false, 23)]
        static void AddExclusion() => FromMenu(Exclusion, () => AddExclusionAt(FirstBox()));

        public static GameObject AddPinAt(Vector3 position) => Add(Pin, "sv_label_4", position);

        public static GameObject AddExclusionAt(Bounds box) => AddBox(Exclusion, "sv_label_6", box);

        /// <summary>Returns the positions of the open scenes' pins. One that holds other pins is only a folder.</summary>
        public static Vector3[] Pins() => OpenScenes.Everything<Transform>()
            .Where(found => IsPin(found) && found.GetComponentsInChildren<Transform>(false).Count(IsPin) == 1).Select(found => found.position).ToArray();

        static bool IsPin(Transform found) => found.gameObject.activeInHierarchy && found.name.StartsWith(Pin, StringComparison.Ordinal);

        static Vector3 ViewCentre() => SceneView.lastActiveSceneView != null ? SceneView.lastActiveSceneView.pivot : Vector3.zero;

        static void FromMenu(string name, Func<GameObject> add)
        {
            Messages.Guarded(() => Edits.AsOneStep("Add " + name, () =>
            {
                OpenScenes.RequireEditMode();
                Selection.activeObject = add();
            }));
        }

        static GameObject Add(string name, string icon, Vector3 position)
        {
            var created = Edits.Create(name, null);
            Edits.Change(created, () =>
            {
                created.tag = "EditorOnly";
                EditorGUIUtility.SetIconForObject(created, EditorGUIUtility.IconContent(icon).image as Texture2D);
            });
            Edits.Change(created.transform, () => created.transform.position = position);
            return created;
        }

        /// <summary>Returns a box around the selected meshes and the air over them, or else one as large as a room.</summary>
        static Bounds FirstBox()
        {
            var boxes = Selection.gameObjects.Where(selected => selected.activeInHierarchy)
                .SelectMany(selected => selected.GetComponentsInChildren<Renderer>(false)).Select(drawn => drawn.bounds).ToArray();
            if (boxes.Length == 0)
                return new Bounds(ViewCentre(), new Vector3(RoomWidth, RoomHeight, RoomWidth));
            var box = boxes[0];
            foreach (var other in boxes)
                box.Encapsulate(other);
            box.Encapsulate(box.min + new Vector3(0, RoomHeight, 0));
            return new Bounds(box.center, box.size + Vector3.one * Margin);
        }

        static GameObject AddBox(string name, string icon, Bounds box)
        {
            var created = Add(name, icon, box.center);
            Edits.Change(created.transform, () => created.transform.localScale = box.size);
            var collider = Undo.AddComponent<BoxCollider>(created);
            // EditorOnly objects are still there in Play mode, where the game's rays and triggers must not meet this one.
            Edits.Change(collider, () =>
            {
                collider.isTrigger = true;
                collider.enabled = false;
            });
            return created;
        }

        [DrawGizmo(GizmoType.Selected | GizmoType.NonSelected)]
        static void Draw(BoxCollider collider, GizmoType type)
        {
            string name = collider.name;
            bool excludes = name.StartsWith(Exclusion, StringComparison.Ordinal);
            if (!excludes && !name.StartsWith(Bound, StringComparison.Ordinal))
                return;
            Gizmos.color = excludes ? new Color(1, 0.3f, 0.3f, 1) : new Color(0.3f, 0.7f, 1, 1);
            Gizmos.matrix = collider.transform.localToWorldMatrix;
            Gizmos.DrawWireCube(collider.center, collider.size);
            Gizmos.matrix = Matrix4x4.identity;
        }
    }
}
