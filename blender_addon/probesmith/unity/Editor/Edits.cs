// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Changes to a scene that can be undone.</summary>
    static class Edits
    {
        const string UndoName = "Import Probes";

        /// <summary>Makes one undo step of all that <paramref name="action"/> does, and takes it back if that fails.</summary>
        public static void AsOneStep(string name, Action action) => TryAsOneStep(name, () =>
        {
            action();
            return true;
        });

        /// <summary>Makes one undo step of all that <paramref name="action"/> does, and takes it back if that fails or returns false.</summary>
        public static bool TryAsOneStep(string name, Func<bool> action)
        {
            Undo.IncrementCurrentGroup();
            int step = Undo.GetCurrentGroup();
            bool done = false;
            try
            {
                done = action();
            }
            finally
            {
                Undo.FlushUndoRecordObjects();
                if (!done)
                    Undo.RevertAllDownToGroup(step);
            }
            if (done)
            {
                Undo.SetCurrentGroupName(name);
                Undo.CollapseUndoOperations(step);
            }
            return done;
        }

        public static void Change(UnityEngine.Object target, Action change)
        {
            Undo.RecordObject(target, UndoName);
            change();
            PrefabUtility.RecordPrefabInstancePropertyModifications(target);
        }

        public static void SetActive(GameObject target, bool active) => Change(target, () => target.SetActive(active));

        /// <summary>Disables the others, and notes which those were. Ours are enabled, but for single children that the artist has disabled.</summary>
        public static void KeepOnly(GameObject root, Behaviour[] ours, IEnumerable<Behaviour> enabled, string kind, ICollection<string> notes)
        {
            var earlier = enabled.Except(ours).ToArray();
            bool allOff = ours.All(one => !one.enabled);
            foreach (var one in ours.Where(one => !one.enabled && (allOff || one.gameObject == root)))
                Change(one, () => one.enabled = true);
            foreach (var other in earlier)
                Change(other, () => other.enabled = false);
            if (earlier.Length > 0)
                notes.Add($"Disabled the earlier {kind}, which Unity would mix in: {Messages.Listed(earlier)}.");
        }

        public static GameObject Create(string name, Transform parent)
        {
            var created = new GameObject(name);
            Undo.RegisterCreatedObjectUndo(created, UndoName);
            if (parent != null)
                Undo.SetTransformParent(created.transform, parent, UndoName);
            return created;
        }
    }
}
