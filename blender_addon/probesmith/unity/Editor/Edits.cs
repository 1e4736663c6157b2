// SPDX-License-Identifier: MIT
using System;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Changes to a scene that can be undone.</summary>
    static class Edits
    {
        const string UndoName = "Import Probes";

        /// <summary>Makes one undo step of all that <paramref name="action"/> does, and takes it back if that fails.</summary>
        public static void AsOneStep(string name, Action action)
        {
            Undo.IncrementCurrentGroup();
            int step = Undo.GetCurrentGroup();
            try
            {
                action();
            }
            catch
            {
                Undo.FlushUndoRecordObjects();
                Undo.RevertAllDownToGroup(step);
                throw;
            }
            Undo.FlushUndoRecordObjects();
            Undo.SetCurrentGroupName(name);
            Undo.CollapseUndoOperations(step);
        }

        public static void Change(UnityEngine.Object target, Action change)
        {
            Undo.RecordObject(target, UndoName);
            change();
            PrefabUtility.RecordPrefabInstancePropertyModifications(target);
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
