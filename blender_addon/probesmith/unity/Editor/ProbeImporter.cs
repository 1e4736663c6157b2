// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Probesmith
{
    /// <summary>Brings a layout into the open scene.</summary>
    public static class ProbeImporter
    {
        const string UndoName = "Import Probes";
        const string ReflectionName = "Reflection Probe ";

        // A bake truncates each coordinate to a centimetre, which moves a probe by up to this many metres.
        const float MatchDistance = 0.018f;

        /// <summary>Updates <paramref name="group"/>, or a new group if it is null, in one undo step.</summary>
        public static LightProbeGroup Import(ProbeLayout layout, LightProbeGroup group, string name)
        {
            Undo.IncrementCurrentGroup();
            Undo.SetCurrentGroupName(UndoName);
            int undoGroup = Undo.GetCurrentGroup();
            if (group == null)
                group = Create<LightProbeGroup>(name, null);

            Undo.RecordObject(group, UndoName);
            group.probePositions = layout.probes.Select(probe => group.transform.InverseTransformPoint(probe.position)).ToArray();
            PrefabUtility.RecordPrefabInstancePropertyModifications(group);
            ImportReflections(layout, group.transform);
            Undo.CollapseUndoOperations(undoGroup);
            return group;
        }

        static void ImportReflections(ProbeLayout layout, Transform parent)
        {
            // Probes are reused, which keeps the artist's settings. Those with other names are not ours.
            var ours = parent.GetComponentsInChildren<ReflectionProbe>(true)
                .Where(probe => probe.name.StartsWith(ReflectionName, StringComparison.Ordinal)).ToArray();
            for (int index = 0; index < layout.reflectionProbes.Length; index++)
            {
                var source = layout.reflectionProbes[index];
                var probe = index < ours.Length ? ours[index] : CreateReflection(ReflectionName + (index + 1), parent);
                Undo.RecordObjects(new UnityEngine.Object[] { probe, probe.transform }, UndoName);
                probe.transform.position = source.position;
                probe.center = source.center;
                probe.size = source.size;
                PrefabUtility.RecordPrefabInstancePropertyModifications(probe);
                PrefabUtility.RecordPrefabInstancePropertyModifications(probe.transform);
            }
            foreach (var spare in ours.Skip(layout.reflectionProbes.Length))
                Undo.DestroyObjectImmediate(spare.gameObject);
        }

        static ReflectionProbe CreateReflection(string name, Transform parent)
        {
            var probe = Create<ReflectionProbe>(name, parent);
            Undo.RecordObject(probe, UndoName);
            probe.mode = ReflectionProbeMode.Baked;
            probe.boxProjection = true;
            probe.blendDistance = 0.25f;
            probe.importance = 1;
            probe.resolution = 128;
            probe.hdr = true;
            return probe;
        }

        static T Create<T>(string name, Transform parent) where T : Component
        {
            var created = new GameObject(name);
            Undo.RegisterCreatedObjectUndo(created, UndoName);
            if (parent != null)
                Undo.SetTransformParent(created.transform, parent, UndoName);
            return Undo.AddComponent<T>(created);
        }

        /// <summary>Replaces Unity's baked light with the layout's, and returns how many probes it reached.</summary>
        /// <exception cref="InvalidOperationException">Unity has not baked yet, or the layout holds no light.</exception>
        public static int ApplyLight(ProbeLayout layout, float intensity)
        {
            var baked = LightmapSettings.lightProbes;
            if (baked == null || baked.positions.Length == 0)
                throw new InvalidOperationException("The scene has no baked probes. Generate lighting first.");
            if (!layout.HasLight)
                throw new InvalidOperationException("This layout holds positions only. Export it again from Blender.");

            var positions = baked.positions;
            var light = baked.bakedProbes;
            int matched = 0;
            for (int index = 0; index < positions.Length; index++)
            {
                // A bake reorders the probes, so only their positions tell which is which.
                var source = Nearest(layout, positions[index]);
                if (source == null)
                    continue;
                for (int coefficient = 0; coefficient < 27; coefficient++)
                    light[index][coefficient / 9, coefficient % 9] = intensity * source.sh[coefficient];
                matched++;
            }
            Undo.RecordObject(baked, "Apply Cycles Light");
            baked.bakedProbes = light;
            return matched;
        }

        static ProbeLayout.Light Nearest(ProbeLayout layout, Vector3 position)
        {
            ProbeLayout.Light nearest = null;
            float least = MatchDistance;
            foreach (var probe in layout.probes)
            {
                float distance = Vector3.Distance(probe.position, position);
                if (distance <= least)
                {
                    nearest = probe;
                    least = distance;
                }
            }
            return nearest;
        }
    }
}
