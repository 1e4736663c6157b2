// SPDX-License-Identifier: MIT
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>What a diagnostic is about: objects of the open scenes, assets or positions.</summary>
    static class Subjects
    {
        const string Number = @"\s*(-?[0-9]+(?:\.[0-9]+)?)\s*";
        const float ViewWidth = 3;

        static string PathOf(Transform found) => found.parent == null ? found.name : PathOf(found.parent) + "/" + found.name;

        /// <summary>Finds objects by their whole paths, because a name may hold a slash and siblings may share one.</summary>
        static Object[] Objects(string[] names)
        {
            var wanted = new HashSet<string>(names);
            var inScenes = OpenScenes.Everything<Transform>().Where(found => wanted.Contains(PathOf(found))).Select(found => (Object)found.gameObject);
            var assets = names.Where(name => Regex.IsMatch(name, "^(Assets|Packages)/")).Select(AssetDatabase.LoadMainAssetAtPath);
            return inScenes.Concat(assets).Where(found => found != null).ToArray();
        }

        static float Parse(Group number) => float.Parse(number.Value, CultureInfo.InvariantCulture);

        static Vector3[] Positions(string[] names) => names
            .Select(name => Regex.Match(name, $@"^\({Number},{Number},{Number}\)$")).Where(match => match.Success)
            .Select(match => new Vector3(Parse(match.Groups[1]), Parse(match.Groups[2]), Parse(match.Groups[3]))).ToArray();

        /// <summary>Selects the objects and assets, and looks at the objects or positions. False if none is there.</summary>
        public static bool Show(string[] names)
        {
            var objects = Objects(names);
            var positions = Positions(names);
            if (objects.Length > 0)
            {
                Selection.objects = objects;
                EditorGUIUtility.PingObject(objects[0]);
            }
            if (positions.Length > 0)
                LookAt(positions);
            else if (objects.OfType<GameObject>().Any(found => found.activeInHierarchy))
                SceneView.FrameLastActiveSceneView();
            return objects.Length + positions.Length > 0;
        }

        public static void LookAt(params Vector3[] positions)
        {
            var box = new Bounds(positions[0], Vector3.one * ViewWidth);
            foreach (var position in positions)
                box.Encapsulate(position);
            if (SceneView.lastActiveSceneView != null)
                SceneView.lastActiveSceneView.Frame(box, false);
        }
    }
}
