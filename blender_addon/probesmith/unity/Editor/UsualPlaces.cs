// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;

namespace Probesmith
{
    /// <summary>The paths at which installers leave Blender and the probesmith command, the likeliest first. They need not exist.</summary>
    static class UsualPlaces
    {
        public const string WindowsLauncher = "blender-launcher.exe";

        static string Home => Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);

        static string Ending => Processes.OnWindows ? ".exe" : "";

        public static IEnumerable<string> Commands() => SearchPath().Select(folder => Path.Combine(folder, "probesmith" + Ending));

        public static IEnumerable<string> Blenders()
        {
            var installed = Processes.OnWindows
                ? Newest(Under(Environment.SpecialFolder.ProgramFiles, "Blender Foundation"), "Blender*")
                : Newest(Home, "blender-*").Concat(new[] { "/snap/bin" });
            var steam = SteamLibraries().Select(library => Path.Combine(library, "steamapps", "common", "Blender")).ToArray();
            var plain = SearchPath().Concat(installed).Concat(steam).Select(folder => Path.Combine(folder, "blender" + Ending));
            var bundles = new[] { "/Applications", Path.Combine(Home, "Applications") }.Concat(steam).SelectMany(folder => Newest(folder, "Blender*.app"));
            var flatpaks = new[] { Path.Combine(Home, ".local", "share"), "/var/lib" }.Select(folder => Path.Combine(folder, "flatpak/exports/bin/org.blender.Blender"));
            string store = Under(Environment.SpecialFolder.LocalApplicationData, Path.Combine("Microsoft", "WindowsApps", WindowsLauncher));
            return plain.Concat(bundles.Select(InBundle)).Concat(flatpaks).Concat(new[] { store }).Where(IsAbsolute);
        }

        public static string InBundle(string app) => Path.Combine(app, "Contents", "MacOS", "Blender");

        static string Under(Environment.SpecialFolder folder, string name) => Path.Combine(Environment.GetFolderPath(folder), name);

        // A relative path would be one in the project.
        static bool IsAbsolute(string path) => path.IndexOfAny(Path.GetInvalidPathChars()) < 0 && Path.IsPathRooted(path);

        static IEnumerable<string> SearchPath() => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Concat(new[] { Path.Combine(Home, ".local", "bin") }).Where(IsAbsolute);

        /// <summary>Lists the folders whose names fit, from the highest version down.</summary>
        static IEnumerable<string> Newest(string parent, string pattern) => (Directory.Exists(parent) ? Directory.GetDirectories(parent, pattern) : new string[0])
            .OrderByDescending(folder => Regex.Replace(folder, "[0-9]+", number => number.Value.PadLeft(4, '0')), StringComparer.Ordinal);

        static IEnumerable<string> SteamFolders()
        {
            if (!Processes.OnWindows)
                return new[] { ".steam/steam", ".local/share/Steam", "Library/Application Support/Steam" }.Select(folder => Path.Combine(Home, folder));
            // Unity's .NET Standard profile has no class for the registry.
            string said = Processes.OutputOf(Path.Combine(Environment.SystemDirectory, "reg.exe"), new[] { "query", @"HKCU\Software\Valve\Steam", "/v", "SteamPath" });
            return new[] { Regex.Match(said, @"REG_SZ\s+(.+)").Groups[1].Value.Trim(), Under(Environment.SpecialFolder.ProgramFilesX86, "Steam") };
        }

        /// <summary>Lists Steam's own folder, and the libraries on other drives that it names.</summary>
        static IEnumerable<string> SteamLibraries() => SteamFolders().Where(IsAbsolute).SelectMany(steam =>
        {
            string list = Path.Combine(steam, "steamapps", "libraryfolders.vdf");
            var named = Regex.Matches(File.Exists(list) ? File.ReadAllText(list) : "", @"""path""\s+""(.+)""").Cast<Match>();
            return new[] { steam }.Concat(named.Select(path => path.Groups[1].Value.Replace(@"\\", @"\")));
        }).Where(IsAbsolute);
    }
}
