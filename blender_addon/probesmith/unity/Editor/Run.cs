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
        /// <summary>The line that `--json` prints. Errors are in percent.</summary>
        [Serializable]
        public class Summary
        {
            public float mean = 0, p95 = 0, uniform = 0;
            public string[] notes = new string[0];
        }

        const string ErrorMark = "probesmith: ";
        const int PollMilliseconds = 50, KeptLines = 12;

        // The threads that read the output share these with the editor's, under a lock on `tail`.
        readonly Queue<string> tail = new Queue<string>();
        string stage = "Starting", summary, error;
        float progress;

        /// <summary>Runs to the end and returns the summary, or null if the user cancelled.</summary>
        /// <param name="folder">Where the program keeps its temporary files.</param>
        /// <exception cref="InvalidOperationException">It failed. The message says why.</exception>
        public static Summary ToEnd(string program, IEnumerable<string> arguments, string folder)
        {
            var start = Processes.Describe(program, Launcher.Prefix(program).Concat(arguments).Concat(new[] { "--json", "--progress" }));
            foreach (string name in new[] { "TMPDIR", "TMP", "TEMP" })
                start.EnvironmentVariables[name] = folder;
            start.EnvironmentVariables["PYTHONIOENCODING"] = "utf-8";
            var run = new Run();
            using (var process = Start(start))
                return run.Watch(process) ? run.Outcome(program, process.ExitCode) : null;
        }

        static Process Start(ProcessStartInfo start)
        {
            try
            {
                return Process.Start(start);
            }
            catch (Win32Exception failure)
            {
                throw new InvalidOperationException($"Cannot start '{start.FileName}': {failure.Message}\n\n{Advice(start.FileName)}", failure);
            }
        }

        bool Watch(Process process)
        {
            var readers = new[] { Read(process.StandardOutput), Read(process.StandardError) };
            try
            {
                while (!process.WaitForExit(PollMilliseconds))
                {
                    if (Cancelled())
                        return false;
                }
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
            else if (line.Trim().Length > 0)
                tail.Enqueue(line);
            if (tail.Count > KeptLines)
                tail.Dequeue();
        }

        Summary Outcome(string program, int exitCode)
        {
            lock (tail)
            {
                if (exitCode != 0 && error != null)
                    throw new InvalidOperationException(error);
                if (exitCode != 0 || summary == null)
                    throw new InvalidOperationException($"'{program}' gave no result (exit code {exitCode}). {Advice(program)}\n\n{string.Join("\n", tail)}");
                return JsonUtility.FromJson<Summary>(summary);
            }
        }

        static string Advice(string program) =>
            (Launcher.IsBlender(program) ? "It must be Blender 4.2 or later, with the Probesmith extension installed and enabled. " : "")
            + $"To run another, use Tools > Probesmith > {Launcher.ChooseItem}";
    }
}
