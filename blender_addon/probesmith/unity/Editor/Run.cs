// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using System.Threading;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>One run of Probesmith, under a progress bar with a cancel button.</summary>
    class Run
    {
        const string ErrorMark = "probesmith: ", WarningMark = "Warning [", Force = "--force";
        const int PollMilliseconds = 50, KeptLines = 12;

        // The threads that read the output share these with the editor's, under a lock on `tail`.
        readonly Queue<string> tail = new Queue<string>();
        string stage = "Starting", summary, error, causes = "";
        float progress;
        bool answered;

        // Where the engine prints if the program hides that, and how much of it has been read.
        string log;
        int logged;

        /// <summary>Runs to the end and returns the summary, or null if the user cancelled.</summary>
        /// <param name="wayOut">What the user can do about any refusal.</param>
        /// <exception cref="InvalidOperationException">It failed. The message says why.</exception>
        public static RunSummary ToEnd(string program, IEnumerable<string> arguments, string wayOut = "")
        {
            if (Launcher.HidesOutput(program) && !Engine.IsInstalled && !Engine.Offer())
                return null;
            var run = new Run();
            int? exitCode = run.Execute(program, arguments);
            if (exitCode == null)
                return null;
            // A Blender that has the extension enabled needs no engine, and only a run tells.
            if (!run.answered && Launcher.IsBlender(program) && !Engine.IsInstalled)
                return Engine.Offer() ? ToEnd(program, arguments, wayOut) : null;
            // Probesmith names this flag when a file that it did not write is in the way.
            if (exitCode != 0 && run.error != null && run.error.Contains(Force) && !arguments.Contains(Force))
                return EditorUtility.DisplayDialog(Messages.Title, run.error, "Replace It", "Cancel") ? ToEnd(program, arguments.Concat(new[] { Force }), wayOut) : null;
            return run.Outcome(program, exitCode.Value, wayOut);
        }

        /// <summary>Runs the program and returns its exit code, or null after a cancel.</summary>
        int? Execute(string program, IEnumerable<string> arguments)
        {
            var start = Processes.Describe(program, Launcher.Prefix(program).Concat(arguments).Concat(Launcher.DeviceFlags()).Concat(new[] { "--json", "--progress" }));
            string folder = Directory.CreateDirectory(FileUtil.GetUniqueTempPathInProject()).FullName;
            foreach (string name in new[] { "TMPDIR", "TMP", "TEMP" })
                start.EnvironmentVariables[name] = folder;
            start.EnvironmentVariables["PYTHONIOENCODING"] = "utf-8";
            if (Engine.IsInstalled)
                start.EnvironmentVariables["BLENDER_USER_RESOURCES"] = folder;
            if (Launcher.HidesOutput(program))
                start.EnvironmentVariables["PROBESMITH_OUTPUT"] = log = Path.Combine(folder, "output.txt");
            try
            {
                using (var process = Start(start))
                    return Watch(process) ? process.ExitCode : (int?)null;
            }
            finally
            {
                // Windows may hold a killed program's files for a while. Unity empties its Temp folder when it quits.
                Messages.Guarded(() => Directory.Delete(folder, true), failure => { });
            }
        }

        static Process Start(ProcessStartInfo start)
        {
            try
            {
                return Process.Start(start);
            }
            catch (Win32Exception failure)
            {
                throw new InvalidOperationException($"Cannot start '{start.FileName}': {failure.Message}\n\n{Launcher.Advice(start.FileName)}", failure);
            }
        }

        bool Watch(Process process)
        {
            var readers = new[] { Read(process.StandardOutput), Read(process.StandardError) };
            try
            {
                while (!process.WaitForExit(PollMilliseconds))
                {
                    ReadLog();
                    if (Cancelled())
                        return false;
                }
                ReadLog();
                return true;
            }
            finally
            {
                if (!process.HasExited)
                    Processes.End(process);
                EditorUtility.ClearProgressBar();
                // Not for ever: something that the program left running may hold its output open.
                foreach (var reader in readers)
                    reader.Join(5000);
            }
        }

        /// <summary>Takes the whole lines that the log has gained.</summary>
        void ReadLog()
        {
            if (!File.Exists(log))
                return;
            using (var reader = new StreamReader(new FileStream(log, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)))
            {
                var lines = reader.ReadToEnd().Split('\n');
                for (; logged < lines.Length - 1; logged++)
                {
                    lock (tail)
                        Take(lines[logged].TrimEnd('\r'));
                }
            }
        }

        bool Cancelled()
        {
            string text;
            float done;
            lock (tail)
            {
                text = stage;
                done = progress;
            }
            return EditorUtility.DisplayCancelableProgressBar(Messages.Title, text, done);
        }

        Thread Read(StreamReader stream)
        {
            var reader = new Thread(() =>
            {
                try
                {
                    for (string line = stream.ReadLine(); line != null; line = stream.ReadLine())
                    {
                        lock (tail)
                            Take(line);
                    }
                }
                catch (Exception failure) when (failure is IOException || failure is ObjectDisposedException)
                {
                    // The run is over, and its pipes are closed.
                }
            });
            reader.IsBackground = true;
            reader.Start();
            return reader;
        }

        void Take(string line)
        {
            var step = Regex.Match(line, @"^progress ([01](?:\.[0-9]+)?) ?(.*)$");
            if (step.Success)
            {
                progress = float.Parse(step.Groups[1].Value, CultureInfo.InvariantCulture);
                stage = step.Groups[2].Value;
            }
            else if (line.StartsWith("{", StringComparison.Ordinal) && line.Contains("\"written\""))
                summary = line;
            else if (line.StartsWith(ErrorMark, StringComparison.Ordinal))
                error = line.Substring(ErrorMark.Length);
            else if (error != null && line.StartsWith(WarningMark, StringComparison.Ordinal))
                causes += "\n\n" + line;
            else if (line.Trim().Length > 0)
                tail.Enqueue(line);
            answered |= step.Success || summary != null || error != null;
            if (tail.Count > KeptLines)
                tail.Dequeue();
        }

        RunSummary Outcome(string program, int exitCode, string wayOut)
        {
            lock (tail)
            {
                var parsed = summary == null ? null : RunSummary.Parse(summary);
                // A project's run fails if one scene does, and has still done the others.
                if (parsed != null && (exitCode == 0 || parsed.scenes.Length > 0))
                    return parsed;
                // Only a Probesmith of another version refuses the menu's command line and points to its help.
                if (exitCode != 0 && error != null && error.EndsWith("--help'.", StringComparison.Ordinal))
                    throw new InvalidOperationException($"{error}\n\n'{program}' may run another version of Probesmith than this package's. Install the same of both. {Launcher.Advice(program)}");
                if (exitCode != 0 && error != null)
                    throw new InvalidOperationException($"{PlaceOptions.AsSettings(error)} {wayOut}".Trim() + PlaceOptions.AsSettings(causes));
                throw new InvalidOperationException($"'{program}' gave no result (exit code {exitCode}). {Launcher.Advice(program)}\n\n{string.Join("\n", tail)}");
            }
        }
    }
}
