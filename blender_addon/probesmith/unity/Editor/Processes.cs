// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.ComponentModel;
using System.Diagnostics;
using System.IO;
using System.Linq;
using System.Text;
using System.Text.RegularExpressions;

namespace Probesmith
{
    /// <summary>Starting a program with exactly the arguments given, and ending it with all that it started.</summary>
    static class Processes
    {
        const int GraceMilliseconds = 2000;

        public static bool OnWindows => Path.DirectorySeparatorChar == '\\';

        /// <summary>Quotes an argument for the way that Windows programs split a command line: backslashes are doubled only before a quote.</summary>
        public static string QuoteForWindows(string argument) =>
            "\"" + Regex.Replace(Regex.Replace(argument, @"(\\*)""", @"$1$1\"""), @"(\\+)\z", "$1$1") + "\"";

        /// <summary>Quotes an argument for Mono, which splits a command line by a shell's rules, though it runs no shell and expands nothing.</summary>
        static string QuoteForMono(string argument) => "\"" + Regex.Replace(argument, @"[\\""]", @"\$0") + "\"";

        public static ProcessStartInfo Describe(string program, IEnumerable<string> arguments)
        {
            bool shellRules = !OnWindows && Type.GetType("Mono.Runtime") != null;
            return new ProcessStartInfo(program, string.Join(" ", arguments.Select(text => shellRules ? QuoteForMono(text) : QuoteForWindows(text))))
            {
                UseShellExecute = false,
                CreateNoWindow = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                StandardOutputEncoding = Encoding.UTF8,
                StandardErrorEncoding = Encoding.UTF8,
            };
        }

        /// <summary>Runs a short program and returns what it prints, or nothing if it cannot be started.</summary>
        public static string OutputOf(string program, IEnumerable<string> arguments)
        {
            try
            {
                using (var tool = Process.Start(Describe(program, arguments)))
                {
                    string output = tool.StandardOutput.ReadToEnd();
                    tool.WaitForExit();
                    return output;
                }
            }
            catch (Win32Exception)
            {
                return "";
            }
        }

        /// <summary>Returns the given processes that still run, and all their descendants.</summary>
        static string[] WithDescendants(params string[] elders)
        {
            var rows = Regex.Matches(OutputOf("ps", new[] { "-A", "-o", "pid=", "-o", "ppid=" }), "([0-9]+) +([0-9]+)").Cast<Match>().ToArray();
            var children = rows.ToLookup(row => row.Groups[2].Value, row => row.Groups[1].Value);
            var family = elders.Intersect(rows.Select(row => row.Groups[1].Value)).ToList();
            for (int index = 0; index < family.Count; index++)
                family.AddRange(children[family[index]].Except(family).ToArray());
            return family.ToArray();
        }

        static void Signal(string name, string[] processes)
        {
            if (processes.Length > 0)
                OutputOf("/bin/sh", new[] { "-c", $"kill -s {name} {string.Join(" ", processes)}" });
        }

        public static void End(Process process)
        {
            if (OnWindows)
            {
                OutputOf(Path.Combine(Environment.SystemDirectory, "taskkill.exe"), new[] { "/PID", process.Id.ToString(), "/T", "/F" });
            }
            else
            {
                // Listed first, because an orphan no longer shows whose it was.
                var family = WithDescendants(process.Id.ToString());
                Signal("TERM", family);
                process.WaitForExit(GraceMilliseconds);
                Signal("KILL", WithDescendants(family));
            }
            try
            {
                if (!process.WaitForExit(GraceMilliseconds))
                    process.Kill();
                process.WaitForExit(GraceMilliseconds);
            }
            catch (Exception error) when (error is InvalidOperationException || error is Win32Exception)
            {
                // It ended by itself in the meantime.
            }
        }
    }
}
