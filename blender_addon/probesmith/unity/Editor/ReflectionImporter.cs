// SPDX-License-Identifier: MIT
using System.Linq;
using System.Text.RegularExpressions;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Probesmith
{
    /// <summary>A layout's reflection probes, as children of its group.</summary>
    static class ReflectionImporter
    {
        const string ProbeName = "Reflection Probe ", RoomName = "Probesmith Room";
        const float OutwardBlend = 0.25f;

        /// <summary>Returns the reflection probes that an import made. Any with other names, such as Unity's "Reflection Probe (1)", are the artist's.</summary>
        public static ReflectionProbe[] Ours(Transform parent) => parent.GetComponentsInChildren<ReflectionProbe>(true)
            .Where(probe => Regex.IsMatch(probe.name, $"^{ProbeName}[0-9]+$")).ToArray();

        public static void Import(ProbeLayout.Reflection[] sources, string pipeline, Transform parent)
        {
            // Probes are reused, which keeps the artist's settings.
            var ours = Ours(parent);
            for (int index = 0; index < sources.Length; index++)
                Place(index < ours.Length ? ours[index] : Create(ProbeName + (index + 1), parent), sources[index], pipeline);
            foreach (var spare in ours.Skip(sources.Length))
                Undo.DestroyObjectImmediate(spare.gameObject);
        }

        static ReflectionProbe Create(string name, Transform parent)
        {
            var probe = Undo.AddComponent<ReflectionProbe>(Edits.Create(name, parent));
            Edits.Change(probe, () =>
            {
                probe.mode = ReflectionProbeMode.Baked;
                probe.boxProjection = true;
                probe.blendDistance = OutwardBlend;
                probe.importance = 1;
                probe.resolution = 128;
                probe.hdr = true;
            });
            return probe;
        }

        static void Place(ReflectionProbe probe, ProbeLayout.Reflection source, string pipeline)
        {
            var room = probe.transform.Find(RoomName);
            bool grown = source.blendDistance > 0;
            bool hdrp = pipeline == Pipelines.Hdrp || HdrpProbe.Of(probe) != null;
            // HDRP centres the box on the object. The others capture there.
            var shift = hdrp ? source.center : Vector3.zero;
            Edits.Change(probe, () =>
            {
                probe.center = source.center - shift;
                probe.size = source.size;
                if (grown || room != null)
                {
                    probe.blendDistance = grown ? source.blendDistance : OutwardBlend;
                    probe.importance = grown ? source.importance : 1;
                }
            });
            Edits.Change(probe.transform, () => probe.transform.SetPositionAndRotation(source.position + shift, Quaternion.identity));
            // Only now, because a new HDRP component moves the object by the plain one's offset.
            if (hdrp)
                HdrpProbe.Set(probe, source);
            if (grown)
                MarkRoom(room != null ? room : Edits.Create(RoomName, probe.transform).transform, source);
            else if (room != null)
                Undo.DestroyObjectImmediate(room.gameObject);
        }

        /// <summary>Shapes the empty that tells Probesmith, when it reads the scene, which box the probe's was grown from.</summary>
        static void MarkRoom(Transform room, ProbeLayout.Reflection source)
        {
            Edits.Change(room.gameObject, () => room.gameObject.tag = "EditorOnly");
            Edits.Change(room, () =>
            {
                room.position = source.position + source.roomCenter;
                room.localScale = source.roomSize;
            });
        }
    }
}
