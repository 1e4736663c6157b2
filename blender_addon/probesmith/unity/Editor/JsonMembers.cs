// SPDX-License-Identifier: MIT
using System.Collections.Generic;
using System.Linq;

namespace Probesmith
{
    /// <summary>The members of a JSON object as text, because JsonUtility drops those that it has no field for.</summary>
    static class JsonMembers
    {
        /// <summary>Splits an object into its members, each as `"name": value`.</summary>
        static IEnumerable<string> Of(string json)
        {
            int depth = 0, start = 0;
            bool quoted = false;
            for (int index = 0; index < json.Length; index++)
            {
                char letter = json[index];
                if (letter == '\\')
                    index++;
                else if (letter == '"')
                    quoted = !quoted;
                if (quoted)
                    continue;
                if (depth == 1 && (letter == ',' || letter == '}'))
                    yield return json.Substring(start, index - start).Trim();
                if ((depth == 0 && letter == '{') || (depth == 1 && letter == ','))
                    start = index + 1;
                depth += letter == '{' || letter == '[' ? 1 : letter == '}' || letter == ']' ? -1 : 0;
            }
        }

        static string Name(string member) => member.Split('"').ElementAtOrDefault(1);

        /// <summary>Returns the object <paramref name="json"/> with the members of <paramref name="earlier"/> that it lacks.</summary>
        public static string Merged(string json, string earlier)
        {
            var members = Of(json).ToArray();
            var others = Of(earlier).Where(member => Name(member) != null && !members.Select(Name).Contains(Name(member)));
            return "{\n    " + string.Join(",\n    ", members.Concat(others)) + "\n}\n";
        }
    }
}
