// SPDX-License-Identifier: MIT
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Brings a layout into the open scene.</summary>
    public static class ProbeImporter
    {
        internal const string PlacedName = "Probesmith Probes";

        /// <summary>Updates <paramref name="group"/>, or a new group if it is null, in one undo step.</summary>
        /// <exception cref="InvalidOperationException">The layout is for HDRP, and the project lacks it.</exception>
        public static LightProbeGroup Import(ProbeLayout layout, LightProbeGroup group, string name)
        {
            Edits.AsOneStep("Import Probes", () =>
            {
                group = ImportPositions(layout, group, name);
                ReflectionImporter.Import(layout.reflectionProbes, layout.pipeline, group.transform);
            });
            return group;
        }

        /// <summary>Replaces Unity's baked light with the layout's times <paramref name="intensity"/>, and returns how many probes it reached.</summary>
        /// <exception cref="InvalidOperationException">Unity has not baked yet, or the layout holds no light.</exception>
        public static int ApplyLight(ProbeLayout layout, float intensity) => CyclesLight.Apply(layout, intensity, false).Reached;

        static LightProbeGroup ImportPositions(ProbeLayout layout, LightProbeGroup group, string name)
        {
            if (group == null)
                group = Undo.AddComponent<LightProbeGroup>(Edits.Create(name, null));
            var local = layout.probes.Select(probe => group.transform.InverseTransformPoint(probe.position)).ToArray();
            Edits.Change(group, () => group.probePositions = local);
            return group;
        }

        /// <summary>Makes the layout's light probes the only ones in the open scenes, and says what that took.</summary>
        internal static LightProbeGroup Replace(ProbeLayout layout, string name, bool reflections, ICollection<string> notes)
        {
            var group = ImportPositions(layout, OpenScenes.Group(name), name);
            Edits.SetActive(group.gameObject, true);
            Edits.KeepOnly(group.gameObject, new[] { group }, OpenScenes.Enabled<LightProbeGroup>(), "Light Probe Groups", notes);
            if (!reflections)
                return group;

            // A layout may repeat reflection probes that the scene already had.
            var theirs = OpenScenes.Enabled<ReflectionProbe>().Except(ReflectionImporter.Ours(group.transform)).ToArray();
            var taken = theirs.Select(HdrpProbe.CapturePoint).ToArray();
            var added = layout.reflectionProbes.Where(probe => !taken.Any(spot => Vector3.Distance(spot, probe.position) < 0.01f));
            ReflectionImporter.Import(added.ToArray(), layout.pipeline, group.transform);
            if (theirs.Length > 0)
                notes.Add($"The scene's own reflection probes stay as they are, and count beside the new ones: {Messages.Listed(theirs)}.");
            return group;
        }

        internal static LightProbeGroup[] OtherGroups(LightProbeGroup group) =>
            OpenScenes.Enabled<LightProbeGroup>().Where(other => other != group).ToArray();
    }
}
