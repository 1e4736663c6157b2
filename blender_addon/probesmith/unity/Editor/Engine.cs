// SPDX-License-Identifier: MIT
using System;
using System.IO;
using System.Text;
using System.Text.RegularExpressions;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>The add-on with its libraries, as one file for Blender to run. It is large and fits one system, so each user keeps it outside the project.</summary>
    static class Engine
    {
        public const string Version = "0.2.0", ChooseItem = "Choose Engine File...";

        // Python runs a zip file's __main__.py. The path comes as an argument, so that it cannot become code.
        const string Start = "import runpy, sys; runpy.run_path(sys.argv[sys.argv.index('--') + 1], run_name='__main__')";
        const int LabelBytes = 100;

        // Each version has its own, since a user's projects may have different packages.
        static string Folder => Path.Combine(
            Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify), "Probesmith", Version);

        static string Kept => Path.Combine(Folder, "engine.zip");

        static string ThisSystem =>
            Application.platform == RuntimePlatform.WindowsEditor ? "windows" : Application.platform == RuntimePlatform.OSXEditor ? "macos" : "linux";

        public static bool IsInstalled => File.Exists(Kept);

        /// <summary>Names the file that this computer needs, and says where it comes from.</summary>
        public static string WhichFile =>
            (ThisSystem == "macos" ? $"'{FileName("macos-arm64")}' (for an Intel Mac, '{FileName("macos-x64")}')" : $"'{FileName(ThisSystem + "-x64")}'")
            + $" from the downloads of Probesmith {Version}";

        static string FileName(string platform) => $"probesmith-{Version}-unity-{platform}.engine";

        /// <summary>Returns the arguments that make Blender run the engine, without the artist's settings and add-ons.</summary>
        public static string[] Arguments() =>
            new[] { "--background", "--factory-startup", "--offline-mode", "--python-exit-code", "1", "--python-expr", Start, "--", Kept };

        /// <summary>Says which file is lacking and lets the user pick it. Returns whether the engine is there now.</summary>
        public static bool Offer()
        {
            string question = $"Placing probes needs the Probesmith engine, which this computer does not have yet. Get {WhichFile}, and pick it."
                + "\n\nYou do this once for all your projects. Opening, playing and building the project do not need it.";
            return EditorUtility.DisplayDialog(Messages.Title, question, "Pick the File...", "Cancel") && Pick();
        }

        [MenuItem(Messages.Menu + ChooseItem, false, 82)]
        static void Choose() => Messages.Guarded(() =>
        {
            if (Pick())
                Messages.Tell($"The engine was copied to '{Folder}'. You can delete the file that you picked.");
        });

        static bool Pick()
        {
            string picked = EditorUtility.OpenFilePanel($"Pick {WhichFile}", "", "engine");
            if (string.IsNullOrEmpty(picked))
                return false;
            var label = Regex.Match(Ending(picked), @"probesmith\.engine ([\w.]+) (([a-z]+)-\w+)\z");
            if (!label.Success)
                throw new FormatException($"'{picked}' is no Probesmith engine, or its download is incomplete. Pick {WhichFile}.");
            if (label.Groups[1].Value != Version || label.Groups[3].Value != ThisSystem)
                throw new FormatException($"'{picked}' is the engine {label.Groups[1]} for {label.Groups[2]}. Pick {WhichFile}.");
            AssetFiles.WriteWhole(Kept, draft =>
            {
                File.Copy(picked, draft, true);
                File.SetAttributes(draft, FileAttributes.Normal);
            });
            return true;
        }

        /// <summary>Reads the end of a file, where an engine has its label as the zip's comment. A download that was cut short lacks it.</summary>
        static string Ending(string path)
        {
            using (var reader = new BinaryReader(File.OpenRead(path)))
            {
                reader.BaseStream.Position = Math.Max(0, reader.BaseStream.Length - LabelBytes);
                return Encoding.ASCII.GetString(reader.ReadBytes(LabelBytes));
            }
        }
    }
}
