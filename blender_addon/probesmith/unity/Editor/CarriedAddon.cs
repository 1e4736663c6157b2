// SPDX-License-Identifier: MIT
using System.IO;
using System.Text.RegularExpressions;
using UnityEngine;

namespace Probesmith
{
    /// <summary>The add-on inside a released package. A package from git or from disk has none.</summary>
    static class CarriedAddon
    {
        // Unity keeps Library out of version control, and its content may be deleted at any time.
        const string SetUpFolder = "Library/Probesmith";

        static string PathOf(string name) =>
            Path.Combine(Path.GetDirectoryName(AssetFiles.FileOf("Packages/org.probesmith.importer/package.json")), "Addon~", name);

        /// <summary>Returns the system that the add-on was built for, such as windows-x64, or an empty string.</summary>
        public static string Platform() =>
            File.Exists(PathOf("contents.json")) ? Regex.Match(File.ReadAllText(PathOf("contents.json")), @"""platform"":\s*""([\w-]+)""").Groups[1].Value : "";

        static string ThisSystem() =>
            Application.platform == RuntimePlatform.WindowsEditor ? "windows" : Application.platform == RuntimePlatform.OSXEditor ? "macos" : "linux";

        /// <summary>Says whether the add-on is for this system. A team may share one package among several systems.</summary>
        public static bool Fits() => Platform().Split('-')[0] == ThisSystem();

        /// <summary>Returns the arguments that make Blender run the add-on, without the artist's settings and add-ons.</summary>
        public static string[] Arguments() => new[]
        {
            "--background", "--factory-startup", "--offline-mode", "--python-exit-code", "1",
            "--python", PathOf("launch.py"), "--", Path.GetFullPath(SetUpFolder),
        };
    }
}
