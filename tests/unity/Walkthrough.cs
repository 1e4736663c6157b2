// Uses the importer as an artist would, and prints what the scene then holds as JSON.
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using Probesmith;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

static class Walkthrough
{
    static string List<T>(IEnumerable<T> items, Func<T, string> show) => "[" + string.Join(",", items.Select(show)) + "]";
    static string Number(float value) => value.ToString("R", CultureInfo.InvariantCulture);
    static string Vector(Vector3 v) => List(new[] { v.x, v.y, v.z }, Number);
    static float Baked(float value) => (float)Math.Truncate((value + 0.25f) * 100) / 100 - 0.25f;

    static ImportWizard Wizard(string text) => new ImportWizard { layout = new TextAsset(text) { name = "Level" }, intensity = 2 };

    static void Main(string[] paths)
    {
        string first = File.ReadAllText(paths[0]), second = File.ReadAllText(paths[1]);
        Wizard(first).OnWizardCreate();
        var group = GameObject.All[0].GetComponent<LightProbeGroup>();
        group.transform.position = new Vector3(1, 0, 0);
        Wizard("\uFEFF" + second).OnWizardCreate();
        Wizard(second).OnWizardOtherButton();

        var placed = ProbeLayout.Parse(second).probes.Select(probe => probe.position).Reverse();
        var positions = placed.Select(p => new Vector3(Baked(p.x), Baked(p.y), Baked(p.z))).Concat(new[] { new Vector3(99, 0, 0) }).ToArray();
        LightmapSettings.Saved = new LightProbes { positions = positions, bakedProbes = new SphericalHarmonicsL2[positions.Length] };
        Wizard(second).OnWizardOtherButton();
        Wizard(second.Replace("\"version\": 1", "\"version\": 2")).OnWizardCreate();
        Wizard("nonsense").OnWizardCreate();

        var reflections = group.GetComponentsInChildren<ReflectionProbe>(true);
        bool undoable = Undo.Recorded.IsSupersetOf(GameObject.All) && Undo.Recorded.Contains(group) && Undo.Recorded.IsSupersetOf(reflections);
        Console.WriteLine("{\"objects\":" + GameObject.All.Count + ",\"undoable\":" + (undoable ? "true" : "false")
            + ",\"positions\":" + List(group.probePositions, Vector)
            + ",\"boxes\":" + List(reflections, probe => List(new[] { probe.transform.position, probe.center, probe.size }, Vector))
            + ",\"light\":" + List(LightmapSettings.lightProbes.bakedProbes, sh => List(Enumerable.Range(0, 27), k => Number(sh[k / 9, k % 9])))
            + ",\"dialogs\":" + List(EditorUtility.Dialogs, text => "\"" + text + "\"") + "}");
    }
}
