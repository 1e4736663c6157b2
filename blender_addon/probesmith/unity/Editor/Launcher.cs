// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEditor;

namespace Probesmith
{
    /// <summary>Finds the program that runs Probesmith: its command line, or Blender.</summary>
    public static class Launcher
    {
        public const string ChooseItem = "Choose Blender or Command Line...";

        // A preference of this machine, so that no project that is opened can name a program to run.
        const string Preference = "Probesmith.Program";

        // The members of a team have different graphics cards, so this too is the machine's.
        const string DevicePreference = "Probesmith.Device";

        public enum Device { Auto, Cpu, Gpu }

        /// <summary>What Cycles bakes on.</summary>
        public static Device ChosenDevice
        {
            get { return Enum.GetValues(typeof(Device)).Cast<Device>().FirstOrDefault(device => device.ToString() == EditorPrefs.GetString(DevicePreference, "")); }
            set { EditorPrefs.SetString(DevicePreference, value.ToString()); }
        }

        internal static string[] DeviceFlags() => ChosenDevice == Device.Auto ? new string[0] : new[] { "--device", ChosenDevice.ToString().ToLowerInvariant() };

        static readonly Version Oldest = new Version(4, 2);

        /// <summary>Returns the chosen program, or else one that is found, or else the user's answer. Null if there is none.</summary>
        public static string Find()
        {
            string chosen = EditorPrefs.GetString(Preference, "");
            var programs = (File.Exists(chosen) ? new[] { chosen } : UsualPlaces().Where(File.Exists)).ToArray();
            string found = programs.FirstOrDefault(program => TooOld(program) == null);
            if (found != null)
                return found;
            string problem = programs.Length > 0 ? TooOld(programs[0]) : "Blender was not found.";
            string question = $"{problem}\n\n{WhatToGet()} If you have it already, choose it.";
            return EditorUtility.DisplayDialog(Messages.Title, question, "Choose...", "Cancel") ? Ask() : null;
        }

        static string WhatToGet()
        {
            string blender = $"Probesmith needs Blender {Oldest} or later, which is free. Install 4.5 LTS from blender.org/download/lts, and try again.";
            if (CarriedAddon.Fits())
                return blender;
            string carried = CarriedAddon.Platform().Length > 0 ? $"carries the add-on for {CarriedAddon.Platform()} only" : "does not carry the add-on";
            return $"{blender} This package {carried}. Add the .tgz package for this system instead, or install and enable the Probesmith extension in Blender.";
        }

        /// <summary>Returns a complaint if the program says that it is an older Blender, and otherwise null.</summary>
        static string TooOld(string program)
        {
            var said = Regex.Match(IsBlender(program) ? Processes.OutputOf(program, new[] { "--version" }) : "", @"(?m)^Blender ([0-9]{1,4}\.[0-9]{1,4})");
            return said.Success && new Version(said.Groups[1].Value) < Oldest ? $"'{program}' is {said.Value}, which is too old." : null;
        }

        /// <summary>Says what to do if the program does not run Probesmith.</summary>
        internal static string Advice(string program) =>
            (IsBlender(program) && !CarriedAddon.Fits() ? WhatToGet() + " " : "") + $"To run another program, use Tools > Probesmith > {ChooseItem}";

        [MenuItem(Messages.Menu + ChooseItem, false, 81)]
        public static void Choose() => Messages.Guarded(() => Ask());

        static string Ask()
        {
            string answer = EditorUtility.OpenFilePanel("Choose Blender or the probesmith command", "", Processes.OnWindows ? "exe" : "");
            if (string.IsNullOrEmpty(answer))
                return null;
            string program = Executable(Path.GetFullPath(answer));
            // Windows hands a batch file's arguments to a shell, where a path could become a command.
            if (!File.Exists(program) || Regex.IsMatch(program, @"\.(bat|cmd)$", RegexOptions.IgnoreCase))
                throw new InvalidOperationException($"'{answer}' is no program that can be run. Choose Blender itself, or the probesmith command.");
            string tooOld = TooOld(program);
            if (tooOld != null)
                throw new InvalidOperationException($"{tooOld}\n\n{WhatToGet()}");
            EditorPrefs.SetString(Preference, program);
            return program;
        }

        static string Executable(string path)
        {
            if (Directory.Exists(path))
                return Path.Combine(path, "Contents", "MacOS", "Blender");
            // The launcher passes on neither output nor an exit code.
            bool launcher = Path.GetFileName(path).Equals("blender-launcher.exe", StringComparison.OrdinalIgnoreCase);
            return launcher ? Path.Combine(Path.GetDirectoryName(path), "blender.exe") : path;
        }

        public static bool IsBlender(string program) => Path.GetFileName(program).IndexOf("blender", StringComparison.OrdinalIgnoreCase) >= 0;

        /// <summary>Returns the arguments that come before Probesmith's own.</summary>
        public static string[] Prefix(string program) =>
            !IsBlender(program) ? new string[0] : CarriedAddon.Fits() ? CarriedAddon.Arguments() : new[] { "--background", "--command", "probesmith" };

        static IEnumerable<string> UsualPlaces()
        {
            string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ending = Processes.OnWindows ? ".exe" : "";
            // A relative folder would be one of the project.
            var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
                .Concat(new[] { Path.Combine(home, ".local", "bin") })
                .Where(folder => folder.IndexOfAny(Path.GetInvalidPathChars()) < 0 && Path.IsPathRooted(folder)).ToArray();
            var commands = folders.Select(folder => Path.Combine(folder, "probesmith" + ending));
            var blenders = folders.Concat(Processes.OnWindows ? InstalledOnWindows() : Newest(home, "blender-*")).Select(folder => Path.Combine(folder, "blender" + ending))
                .Concat(new[] { "/Applications", Path.Combine(home, "Applications") }.SelectMany(folder => Newest(folder, "Blender*.app")).Select(Executable));
            // The add-on that came with the package is the one that fits it.
            return CarriedAddon.Fits() ? blenders.Concat(commands) : commands.Concat(blenders);
        }

        /// <summary>Lists the folders whose names fit, from the highest version down.</summary>
        static IEnumerable<string> Newest(string parent, string pattern) => (Directory.Exists(parent) ? Directory.GetDirectories(parent, pattern) : new string[0])
            .OrderByDescending(folder => Regex.Replace(folder, "[0-9]+", number => number.Value.PadLeft(4, '0')), StringComparer.Ordinal);

        static IEnumerable<string> InstalledOnWindows()
        {
            string maker = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ProgramFiles), "Blender Foundation");
            string steam = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ProgramFilesX86), @"Steam\steamapps\common\Blender");
            return Newest(maker, "Blender*").Concat(new[] { steam });
        }
    }
}
