// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text;
using UnityEditor;

namespace Probesmith
{
    /// <summary>The project's files, by their paths in it.</summary>
    static class AssetFiles
    {
        /// <summary>Returns an asset's full path on disk, which cannot be taken for a flag. A package's assets have virtual paths.</summary>
        public static string FileOf(string asset) => Path.GetFullPath(FileUtil.GetPhysicalPath(asset));

        public static bool Exists(string asset) => File.Exists(FileOf(asset));

        /// <summary>Names the file beside a layout in which Probesmith notes what it was made from.</summary>
        public static string RecordOf(string layout) => layout + ".probesmith";

        /// <summary>Checks the assets that exist out of version control, if the project has any.</summary>
        public static void CheckOut(params string[] assets)
        {
            var present = assets.Where(asset => !string.IsNullOrEmpty(asset) && Exists(asset)).ToArray();
            var refused = new List<string>();
            if (present.Length > 0 && !AssetDatabase.MakeEditable(present, null, refused))
                throw new InvalidOperationException($"Version control did not check out '{refused.FirstOrDefault() ?? present[0]}'. Somebody may have locked it. Check it out, and try again.");
        }

        public static void Write(string asset, string text) => Write(asset, Encoding.UTF8.GetBytes(text));

        static void Write(string asset, byte[] bytes)
        {
            CheckOut(asset);
            if (Exists(asset) && new FileInfo(FileOf(asset)).IsReadOnly)
                throw new InvalidOperationException($"'{asset}' is read-only. Check it out of version control, or make it writable.");
            WriteWhole(FileOf(asset), draft => File.WriteAllBytes(draft, bytes));
        }

        /// <summary>Writes a file whole or not at all, through a draft beside it.</summary>
        public static void WriteWhole(string path, Action<string> write)
        {
            // Unity does not import a name that ends in a tilde.
            string draft = path + "~";
            Directory.CreateDirectory(Path.GetDirectoryName(path));
            try
            {
                write(draft);
                if (File.Exists(path))
                    File.Replace(draft, path, null);
                else
                    File.Move(draft, path);
            }
            finally
            {
                File.Delete(draft);
            }
        }

        /// <summary>Lets <paramref name="change"/> replace a layout and its record. They are put back if it throws or returns false.</summary>
        public static void Replacing(string layout, Func<bool> change)
        {
            var assets = new[] { layout, RecordOf(layout) };
            CheckOut(assets);
            var before = assets.SelectMany(asset => new[] { asset, asset + ".meta" }).Select(asset => new { asset, bytes = Read(asset) }).ToArray();
            // A moved prefab's record is brought along by the run, and only the run's prefab goes with it.
            bool moved = ProbePrefab.IsOurs(layout) && !Exists(RecordOf(layout)), done = false;
            try
            {
                done = change();
            }
            finally
            {
                foreach (var file in before.Where(_ => !done && !moved))
                    PutBack(file.asset, file.bytes);
            }
        }

        static byte[] Read(string asset) => Exists(asset) ? File.ReadAllBytes(FileOf(asset)) : null;

        /// <summary>Gives an asset its earlier bytes, or deletes it if those are null.</summary>
        public static void PutBack(string asset, byte[] before)
        {
            var now = Read(asset);
            if (now == null ? before == null : before != null && now.SequenceEqual(before))
                return;
            if (before != null)
            {
                Write(asset, before);
                Import(asset);
            }
            else if (IsMeta(asset) || !AssetDatabase.DeleteAsset(asset))
                File.Delete(FileOf(asset));
        }

        public static bool IsMeta(string asset) => asset.EndsWith(".meta", StringComparison.Ordinal);

        /// <summary>Tells Unity of files that were written behind its back.</summary>
        public static void Import(params string[] assets)
        {
            foreach (string asset in assets.Where(asset => !IsMeta(asset) && Exists(asset)))
                AssetDatabase.ImportAsset(asset);
        }
    }
}
