// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.ComponentModel;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Probesmith
{
    /// <summary>What the user is told.</summary>
    static class Messages
    {
        public const string Title = "Probesmith";
        public const string Menu = "Tools/Probesmith/";

        // A dialog does not scroll.
        const int MostCharacters = 1500, LineCharacters = 50;

        /// <summary>Shows the paragraphs in a dialog, as far as they fit, and keeps them all in the Console.</summary>
        public static void Tell(IEnumerable<string> paragraphs)
        {
            string text = string.Join("\n\n", paragraphs.Where(paragraph => !string.IsNullOrEmpty(paragraph)));
            if (text.Length == 0)
                return;
            Debug.Log($"{Title}: {text}");
            if (text.Length > MostCharacters)
                text = text.Substring(0, MostCharacters) + "...\n\nThe Console has the rest.";
            EditorUtility.DisplayDialog(Title, text, "OK");
        }

        public static void Tell(string message) => Tell(new[] { message });

        public static void LogWarnings(IEnumerable<RunSummary.Diagnostic> diagnostics, string heading)
        {
            foreach (var warning in diagnostics.Where(found => found.IsWarning))
                Debug.LogWarning($"{heading}: {warning.Text} [{warning.code}]");
        }

        /// <summary>Builds a dialog's text, with as many of <paramref name="items"/> as fit between its opening and its closing.</summary>
        public static string Fitted(string opening, string[] items, IEnumerable<string> closing)
        {
            int room = MostCharacters - opening.Length - closing.Sum(paragraph => paragraph.Length);
            var shown = items.TakeWhile((item, index) => (room -= item.Length + LineCharacters) > 0 || index == 0).ToList();
            if (shown.Count < items.Length)
                shown.Add($"And {items.Length - shown.Count} more.");
            return string.Join("\n\n", new[] { opening }.Concat(shown).Concat(closing).Where(paragraph => paragraph.Length > 0));
        }

        /// <summary>Runs <paramref name="action"/>, and reports a failure that the user can mend.</summary>
        public static void Guarded(Action action, Action<string> report = null)
        {
            try
            {
                action();
            }
            catch (Exception error) when (error is FormatException || error is InvalidOperationException
                || error is IOException || error is UnauthorizedAccessException || error is Win32Exception)
            {
                (report ?? Tell)(error.Message);
            }
        }

        public static string Listed(IEnumerable<UnityEngine.Object> objects)
        {
            var names = objects.Select(found => $"'{found.name}'").ToArray();
            return string.Join(", ", names.Take(3)) + (names.Length > 3 ? $" and {names.Length - 3} more" : "");
        }
    }
}
