// Like Unity's, it takes the public fields of [Serializable] types, and passes over nulls and keys that it does not know.
using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;
using System.Reflection;
using System.Text.RegularExpressions;

namespace UnityEngine
{
    public static class JsonUtility
    {
        public static T FromJson<T>(string json) => (T)Read(json, typeof(T));

        public static string ToJson(object obj, bool prettyPrint) => Write(obj, false);

        internal static object Read(string json, Type type)
        {
            var tokens = Regex.Matches(json, @"""(?:[^""\\]|\\.)*""|[-+.\w]+|[][{}]").Cast<Match>().Select(match => match.Value);
            try
            {
                return Read(new Queue<string>(tokens), type);
            }
            catch (Exception error) when (error is InvalidOperationException || error is InvalidCastException)
            {
                throw new ArgumentException("JSON parse error", error);
            }
        }

        static object Read(Queue<string> tokens, Type type)
        {
            string token = tokens.Dequeue();
            if (token == "[")
            {
                var items = new ArrayList();
                while (tokens.Peek() != "]")
                    items.Add(Read(tokens, type?.GetElementType()));
                tokens.Dequeue();
                return type == null ? null : items.ToArray(type.GetElementType());
            }
            if (token != "{")
                return type == null || token == "null" ? null : Scalar(token, type);
            object result = type != null && type.IsSerializable ? Activator.CreateInstance(type) : null;
            while ((token = tokens.Dequeue()) != "}")
            {
                var field = result?.GetType().GetField(token.Trim('"'));
                object value = Read(tokens, field?.FieldType);
                if (value != null)
                    field.SetValue(result, value);
            }
            return result;
        }

        static object Scalar(string token, Type type)
        {
            if (type == typeof(string))
                return Regex.Unescape(token.Substring(1, token.Length - 2));
            return type.IsEnum ? Enum.ToObject(type, int.Parse(token)) : Convert.ChangeType(token, type, CultureInfo.InvariantCulture);
        }

        // With `properties`, for the tests, any object is written with its own public properties too.
        internal static string Write(object value, bool properties)
        {
            if (value == null || value is string)
                return "\"" + Regex.Replace((string)value ?? "", @"[^ !#-\[\]-~]", found => $"\\u{(int)found.Value[0]:x4}") + "\"";
            if (value is bool)
                return (bool)value ? "true" : "false";
            if (value is float)
                return ((float)value).ToString("R", CultureInfo.InvariantCulture);
            if (value is int || value is Enum)
                return Convert.ToInt32(value).ToString(CultureInfo.InvariantCulture);
            if (value is IEnumerable)
                return "[" + string.Join(",", ((IEnumerable)value).Cast<object>().Select(item => Write(item, properties))) + "]";
            if (!properties && !value.GetType().IsSerializable)
                return "{}";
            const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance;
            var members = value.GetType().GetFields(Public).ToDictionary(field => field.Name, field => field.GetValue(value));
            foreach (var property in value.GetType().GetProperties(Public).Where(_ => properties && !(value is Vector3)))
            {
                if (!typeof(Object).IsAssignableFrom(property.PropertyType))
                    members[property.Name] = property.GetValue(value);
            }
            return "{" + string.Join(",", members.Select(member => $"\"{member.Key}\":{Write(member.Value, properties)}")) + "}";
        }
    }
}
