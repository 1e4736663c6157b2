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
        const int MostCharacters = 1500;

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
