// An editor session. It loads the package as Unity does, obeys one line of JSON at a time, and answers with its state.
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Reflection;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;
using UnityEngine.Rendering;
using UnityEngine.SceneManagement;

[Serializable]
public class Order
{
    [Serializable]
    public class Probe
    {
        public Vector3 position;
        public float[] sh;
    }

    public string[] scenes, quote, fields, locked, selectObjects, move;
    public string pipeline, answer, cancelAt, add, name, select, parent, menu, button, click, edit, lightingData;
    public int active, scene, ticks;
    public Vector3 position, scale = Vector3.one;
    public bool playing, undo, decline, draw, close, refuseBake, stopBake, quit, reload, disable;
    public Probe[] bake;
    public Vector3[] probes;
}

static class Session
{
    const BindingFlags Any = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;
    static Assembly package;

    static IEnumerable<MethodInfo> Marked<T>() where T : Attribute =>
        package.GetTypes().SelectMany(type => type.GetMethods(Any)).Where(method => method.IsDefined(typeof(T)));

    static IEnumerable<MethodInfo> Items(bool validate) => Marked<MenuItem>().Where(item => item.GetCustomAttribute<MenuItem>().validate == validate);

    static Type Engine(string name) => typeof(Session).Assembly.GetTypes().FirstOrDefault(type => type.Name == name);

    static void Prepare(Order order)
    {
        SceneManager.Paths = order.scenes ?? SceneManager.Paths;
        SceneManager.Active = order.scenes != null ? order.active : SceneManager.Active;
        AssetDatabase.Imported.UnionWith(SceneManager.Paths.Concat(new[] { order.select }).Where(path => !string.IsNullOrEmpty(path)));
        EditorUtility.Answer = order.answer ?? "";
        EditorUtility.Declines = order.decline;
        AssetDatabase.Locked = order.locked ?? new string[0];
        EditorUtility.CancelAt = order.cancelAt ?? "";
        EditorApplication.Play(order.playing);
        Lightmapping.Refuses = order.refuseBake;
        if (order.pipeline != null)
            GraphicsSettings.currentRenderPipeline = order.pipeline == "" ? null : (RenderPipelineAsset)Activator.CreateInstance(Engine(order.pipeline));
        if (order.select != null)
            Selection.activeObject = AssetDatabase.LoadAssetAtPath<TextAsset>(order.select);
        if (order.selectObjects != null)
            Selection.objects = GameObject.All.Where(o => order.selectObjects.Contains(o.name)).ToArray();
        if (order.move != null)
            MoveAsset(order.move[0], order.move[1]);
        if (order.edit != null)
            Edit(GameObject.All.First(o => o.name == order.edit), order);
        if (order.add == null)
            return;
        var added = new GameObject(order.name) { Home = SceneManager.GetSceneAt(order.scene) };
        added.transform.position = order.position;
        added.transform.localScale = order.scale;
        added.transform.parent = GameObject.All.FirstOrDefault(o => o.name == order.parent)?.transform;
        Undo.AddComponent(added, Engine(order.add));
        Undo.Journal.RemoveAt(Undo.Journal.Count - 1);
    }

    static void MoveAsset(string from, string to)
    {
        if (File.Exists(from))
            File.Move(from, to);
        AssetDatabase.Moved(from, to);
        SceneManager.Paths = SceneManager.Paths.Select(path => path == from ? to : path).ToArray();
        GameObject.All.Where(o => o.Prefab == from).ToList().ForEach(o => o.Prefab = to);
        GameObject.All.Where(o => o.Home.path == from).ToList().ForEach(o => o.Home = new Scene { path = to });
    }

    static void Edit(GameObject edited, Order order)
    {
        edited.transform.position = order.position;
        if (order.disable)
            edited.GetComponent<LightProbeGroup>().enabled = false;
        if (order.probes != null)
            edited.GetComponent<LightProbeGroup>().probePositions = order.probes;
    }

    static void Bake(Order.Probe[] probes, string data)
    {
        var light = new SphericalHarmonicsL2[probes.Length];
        for (int index = 0; index < 27 * probes.Length; index++)
            light[index / 27][index % 27 / 9, index % 9] = probes[index / 27].sh[index % 27];
        LightmapSettings.Saved = new LightProbes { positions = probes.Select(probe => probe.position).ToArray(), bakedProbes = light };
        Lightmapping.lightingDataAsset = new LightingDataAsset { Path = data };
        AssetDatabase.Imported.UnionWith(new[] { data }.Where(File.Exists));
        Lightmapping.isRunning = false;
        Lightmapping.Complete();
    }

    static void Act(Order order)
    {
        if (order.menu != null)
            Items(false).Single(item => item.GetCustomAttribute<MenuItem>().menuItem == "Tools/Probesmith/" + order.menu).Invoke(null, null);
        foreach (var validator in Items(true))
            validator.Invoke(null, null);
        var wizard = ScriptableWizard.Shown;
        for (int index = 0; index < order.fields?.Length; index += 2)
        {
            var field = wizard.GetType().GetField(order.fields[index]);
            field.SetValue(wizard, JsonUtility.Read(order.fields[index + 1], field.FieldType));
        }
        if (order.button != null)
            wizard.GetType().GetMethod(order.button).Invoke(wizard, null);
        if (order.bake != null)
            Bake(order.bake, order.lightingData ?? "");
        Lightmapping.isRunning &= !order.stopBake;
        for (int tick = 0; tick < order.ticks; tick++)
            EditorApplication.Tick();
        if (order.reload)
            AssemblyReloadEvents.Announce();
        if (order.quit)
            EditorApplication.Quit();
        if (order.undo)
            Undo.PerformUndo();
        if (order.close)
            EditorWindow.CloseShown();
        if (order.click != null || order.draw)
            Draw(order.click);
    }

    static void Draw(string click)
    {
        GUILayout.Click = click;
        EditorWindow.Shown?.Send("OnGUI");
        SceneView.Draw();
        foreach (var collider in GameObject.All.SelectMany(o => o.Parts.OfType<BoxCollider>()))
            Marked<DrawGizmo>().Single().Invoke(null, new object[] { collider, GizmoType.NonSelected });
    }

    static object State(Order order) => new
    {
        objects = GameObject.All.Select(o => new
        {
            o.name, o.tag, o.activeSelf, o.transform.position, o.transform.localScale, parent = o.transform.parent?.name, scene = o.Home.path,
            parts = o.Parts.Select(part => new { kind = part.GetType().Name, values = part is Renderer ? null : (object)part }),
        }),
        light = (LightmapSettings.lightProbes?.bakedProbes ?? new SphericalHarmonicsL2[0]).Select(sh => Enumerable.Range(0, 27).Select(k => sh[k / 9, k % 9])),
        baking = Lightmapping.isRunning, lightingData = Lightmapping.lightingDataAsset?.Path, locks = EditorApplication.Locks, ticked = Menu.Checked,
        steps = Undo.Journal.Select(entry => entry.Group).Distinct().Count(),
        dialogs = EditorUtility.Dialogs, console = Debug.Lines, saved = AssetDatabase.Saved, savedProbes = EditorSceneManager.SavedProbes,
        stages = EditorUtility.Stages, progress = EditorUtility.Progress, bar = EditorUtility.BarShown,
        window = GUILayout.Shown, drawn = Handles.Drawn, framed = SceneView.lastActiveSceneView.Framed,
        selected = Selection.objects.Select(found => found?.name), scenes = SceneManager.Paths,
        quoted = (order.quote ?? new string[0]).Select(text => package.GetType("Probesmith.Processes").GetMethod("QuoteForWindows").Invoke(null, new[] { text })),
    };

    static void Main(string[] arguments)
    {
        // Numbers must not depend on the artist's language.
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = new CultureInfo("de-DE");
        package = Assembly.LoadFrom(arguments[0]);
        foreach (var method in Marked<InitializeOnLoadMethodAttribute>())
            method.Invoke(null, null);
        for (string line = Console.ReadLine(); line != null; line = Console.ReadLine())
        {
            var order = JsonUtility.FromJson<Order>(line);
            foreach (var said in new[] { EditorUtility.Dialogs, EditorUtility.Stages, Debug.Lines, AssetDatabase.Saved })
                said.Clear();
            EditorSceneManager.SavedProbes.Clear();
            GUILayout.Shown.Clear();
            Handles.Drawn.Clear();
            Prepare(order);
            Act(order);
            Console.WriteLine(JsonUtility.Write(State(order), true));
        }
    }
}
