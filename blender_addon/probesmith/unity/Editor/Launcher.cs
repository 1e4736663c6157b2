// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using UnityEditor;

namespace Probesmith
{
    /// <summary>Finds the program that runs Probesmith: its command line, or Blender with the extension.</summary>
    public static class Launcher
    {
        public const string ChooseItem = "Choose Blender or Command Line...";

        // A preference of this machine, so that no project that is opened can name a program to run.
        const string Preference = "Probesmith.Program";

        /// <summary>The chosen program, or else one that is found, or else the user's answer. Null if there is none.</summary>
        public static string Find()
        {
            string chosen = EditorPrefs.GetString(Preference, "");
            if (File.Exists(chosen))
                return chosen;
            string found = UsualPlaces().FirstOrDefault(File.Exists);
            if (found != null)
                return found;
            const string Question = "Probesmith was not found. Show where Blender is, with the Probesmith extension enabled, or the probesmith command.";
            return EditorUtility.DisplayDialog(Messages.Title, Question, "Choose...", "Cancel") ? Ask() : null;
        }

        [MenuItem(Messages.Menu + ChooseItem, false, 41)]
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

        /// <summary>The arguments that come before Probesmith's own.</summary>
        public static string[] Prefix(string program) => IsBlender(program) ? new[] { "--background", "--command", "probesmith" } : new string[0];

        static IEnumerable<string> UsualPlaces()
        {
            string home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ending = Processes.OnWindows ? ".exe" : "";
            // A relative folder would be one of the project.
            var folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
                .Concat(new[] { Path.Combine(home, ".local", "bin") })
                .Where(folder => folder.IndexOfAny(Path.GetInvalidPathChars()) < 0 && Path.IsPathRooted(folder)).ToArray();
            var onPath = new[] { "probesmith", "blender" }.SelectMany(name => folders.Select(folder => Path.Combine(folder, name + ending)));
            if (Processes.OnWindows)
                return onPath.Concat(InstalledOnWindows());
            return onPath.Concat(new[] { "/", home }.Select(root => Path.Combine(root, "Applications/Blender.app/Contents/MacOS/Blender")));
        }

        static IEnumerable<string> InstalledOnWindows()
        {
            string maker = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ProgramFiles), "Blender Foundation");
            string steam = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.ProgramFilesX86), @"Steam\steamapps\common\Blender");
            var versions = Directory.Exists(maker) ? Directory.GetDirectories(maker, "Blender*") : new string[0];
            return versions.OrderByDescending(folder => Regex.Replace(folder, "[0-9]+", number => number.Value.PadLeft(4, '0')), StringComparer.Ordinal)
                .Concat(new[] { steam }).Select(folder => Path.Combine(folder, "blender.exe"));
        }
    }
}
