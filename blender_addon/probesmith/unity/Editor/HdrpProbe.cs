// SPDX-License-Identifier: MIT
using System;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>HDRP's own component of a reflection probe, reached by name so that this package needs no HDRP.</summary>
    static class HdrpProbe
    {
        const string TypeName = "UnityEngine.Rendering.HighDefinition.HDAdditionalReflectionData";
        const string Capture = "proxySettings.capturePositionProxySpace";

        /// <summary>Returns the probe's HDRP component, or null.</summary>
        public static Component Of(ReflectionProbe probe) =>
            probe.GetComponents<MonoBehaviour>().FirstOrDefault(part => part != null && part.GetType().FullName == TypeName);

        static Component Require(ReflectionProbe probe)
        {
            var found = Of(probe);
            if (found != null)
                return found;
            var type = TypeCache.GetTypesDerivedFrom<MonoBehaviour>().FirstOrDefault(known => known.FullName == TypeName);
            if (type == null)
                throw new InvalidOperationException("This layout is for HDRP, which the project lacks. Export it again with the project's --pipeline.");
            return Undo.AddComponent(probe.gameObject, type);
        }

        /// <summary>Returns the point that a probe of any pipeline is rendered from.</summary>
        public static Vector3 CapturePoint(ReflectionProbe probe)
        {
            var extension = Of(probe);
            if (extension == null)
                return probe.transform.position;
            using (var data = new SerializedObject(extension))
                return probe.transform.position + probe.transform.rotation * Field(data, Capture).vector3Value;
        }

        public static void Set(ReflectionProbe probe, ProbeLayout.Reflection source)
        {
            using (var data = new SerializedObject(Require(probe)))
            {
                Field(data, "influence.m_Shape").intValue = 0;
                Field(data, "influence.m_BoxSize").vector3Value = source.size;
                // The Inspector writes its own copies of the blend distance over the real ones.
                Field(data, "influence.m_EditorSimplifiedModeBlendDistance").floatValue = source.blendDistance;
                foreach (string side in new[] { "Positive", "Negative" })
                {
                    Field(data, "influence.m_BoxBlendDistance" + side).vector3Value = Vector3.one * source.blendDistance;
                    Field(data, "influence.m_EditorAdvancedModeBlendDistance" + side).vector3Value = Vector3.one * source.blendDistance;
                }
                Field(data, "proxySettings.useInfluenceVolumeAsProxyVolume").boolValue = true;
                Field(data, Capture).vector3Value = -source.center;
                data.ApplyModifiedProperties();
            }
        }

        static SerializedProperty Field(SerializedObject data, string path)
        {
            var field = data.FindProperty("m_ProbeSettings." + path);
            if (field == null)
                throw new InvalidOperationException($"This version of HDRP has no probe setting '{path}'. Place the reflection probes by hand.");
            return field;
        }
    }
}
