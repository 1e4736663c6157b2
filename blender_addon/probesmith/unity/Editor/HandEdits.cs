// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>How a group that was imported from a layout differs from that layout. Probesmith reads a prefab's edits by itself.</summary>
    class HandEdits
    {
        const float ExclusionWidth = 0.5f;

        readonly Vector3[] added, deleted;
        readonly ReflectionProbe[] reshaped;

        public static bool Same(Vector3 a, Vector3 b) => Vector3.Distance(a, b) < 0.005f;

        public HandEdits(LightProbeGroup group, ProbeLayout layout)
        {
            var present = group.probePositions.Select(group.transform.TransformPoint).ToArray();
            // A group that was moved whole, along with its level, is not edited.
            var toWorld = new Func<Vector3, Vector3>[] { spot => spot, group.transform.TransformPoint }
                .OrderBy(move => Without(present, layout.probes.Select(probe => move(probe.position)).ToArray()).Length).First();
            var placed = layout.probes.Select(probe => toWorld(probe.position)).ToArray();
            added = Without(present, placed);
            deleted = Without(placed, present);
            reshaped = ReflectionImporter.Ours(group.transform).Where(probe => layout.reflectionProbes.Length > 0 && !layout.reflectionProbes
                .Any(source => Same(toWorld(source.position), HdrpProbe.CapturePoint(probe)) && Same(source.size, probe.size))).ToArray();
        }

        static Vector3[] Without(Vector3[] spots, Vector3[] others) => spots.Where(spot => !others.Any(other => Same(spot, other))).ToArray();

        /// <summary>Returns whether there are edits to keep, or null after a cancel. It asks, because an undone run looks the same.</summary>
        public bool? Ask()
        {
            if (added.Length + deleted.Length + reshaped.Length == 0)
                return false;
            string question = $"'{ProbeImporter.PlacedName}' differs from the last result. Light probes in new places: {added.Length}. "
                + $"Light probes gone from their places: {deleted.Length}. Reflection probes moved or resized: {reshaped.Length}."
                + "\n\nKeep these edits from now on? If they come from undoing a run, or from a run outside this menu, discard them.";
            int answer = EditorUtility.DisplayDialogComplex(Messages.Title, question, "Keep", "Cancel", "Discard");
            return answer == 1 ? (bool?)null : answer == 0;
        }

        public void Keep(ICollection<string> notes)
        {
            notes.Add("Your edits are kept as pins, exclusions and reflection probes of your own. Delete one to let Probesmith choose again.");
            foreach (var spot in added)
                Markers.AddPinAt(spot);
            // A probe that was only nudged needs no exclusion, which would hold its pin.
            foreach (var spot in deleted.Where(spot => added.All(pin => Vector3.Distance(pin, spot) > ExclusionWidth)))
                Markers.AddExclusionAt(new Bounds(spot, Vector3.one * ExclusionWidth));
            foreach (var probe in reshaped.Where(probe => probe != null))
                Edits.Change(probe.gameObject, () => probe.gameObject.name += " (edited)");
        }
    }
}
