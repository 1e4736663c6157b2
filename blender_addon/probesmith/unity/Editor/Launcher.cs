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
            var programs = (File.Exists(chosen) ? new[] { chosen } : Programs().Where(File.Exists)).ToArray();
            string found = programs.FirstOrDefault(program => TooOld(program) == null);
            if (found != null)
                return found;
            string problem = programs.Length > 0 ? TooOld(programs[0]) : "Blender was not found.";
            string question = $"{problem}\n\n{WhatToGet()} If you have it already, choose it."
                + (Engine.IsInstalled ? "" : $"\n\nYou will then be asked for {Engine.WhichFile}.");
            return EditorUtility.DisplayDialog(Messages.Title, question, "Choose...", "Cancel") ? Ask() : null;
        }

        static string WhatToGet() =>
            $"Probesmith needs Blender {Oldest} or later, which is free. Install 4.5 LTS from blender.org/download/lts, and try again.";

        /// <summary>Returns a complaint if the program says that it is an older Blender, and otherwise null.</summary>
        static string TooOld(string program)
        {
            var said = Regex.Match(IsBlender(program) ? Processes.OutputOf(program, new[] { "--version" }) : "", @"(?m)^Blender ([0-9]{1,4}\.[0-9]{1,4})");
            return said.Success && new Version(said.Groups[1].Value) < Oldest ? $"'{program}' is {said.Value}, which is too old." : null;
        }

        /// <summary>Says what to do if the program does not run Probesmith.</summary>
        internal static string Advice(string program) =>
            (IsBlender(program) ? $"If Blender itself works, pick {Engine.WhichFile} under Tools > Probesmith > {Engine.ChooseItem} " : "")
            + $"To run another program, use Tools > Probesmith > {ChooseItem}";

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
                return UsualPlaces.InBundle(path);
            // The Microsoft Store offers only the launcher.
            string beside = Path.Combine(Path.GetDirectoryName(path), "blender.exe");
            return HidesOutput(path) && File.Exists(beside) ? beside : path;
        }

        public static bool IsBlender(string program) => Path.GetFileName(program).IndexOf("blender", StringComparison.OrdinalIgnoreCase) >= 0;

        /// <summary>Says whether this is Blender's launcher for Windows, which passes on the exit code of a background run, but nothing that is printed.</summary>
        internal static bool HidesOutput(string program) => Path.GetFileName(program).Equals(UsualPlaces.WindowsLauncher, StringComparison.OrdinalIgnoreCase);

        /// <summary>Returns the arguments that come before Probesmith's own.</summary>
        public static string[] Prefix(string program) =>
            !IsBlender(program) ? new string[0] : Engine.IsInstalled ? Engine.Arguments() : new[] { "--background", "--command", "probesmith" };

        // The engine is known to have the package's version, and a command is not.
        static IEnumerable<string> Programs() =>
            Engine.IsInstalled ? UsualPlaces.Blenders().Concat(UsualPlaces.Commands()) : UsualPlaces.Commands().Concat(UsualPlaces.Blenders());
    }
}
