// SPDX-License-Identifier: MIT
using System;
using System.Collections.Generic;
using System.Globalization;
using System.IO;
using System.Linq;
using UnityEngine;

namespace Probesmith
{
    /// <summary>Visited positions, one for each cell of a grid, and the file that keeps them beside a scene.</summary>
    class Visits
    {
        const int MostPlaces = 100000, MostBytes = 8 << 20;

        // What has fallen out of the level for good has visited nothing.
        const float Farthest = 100000;

        static readonly string[] Header = { "# probesmith.visits 1", "x,y,z" };

        readonly HashSet<long> cells = new HashSet<long>();
        readonly List<Vector3> places = new List<Vector3>();
        double cell = 0.25;

        public static string FileOf(string scene) => Path.ChangeExtension(scene, ".visits.csv");

        /// <summary>Adds a position if it is the first in its cell. Beyond the limit the cells grow, so that no part of the level is dropped.</summary>
        public void Add(Vector3 position)
        {
            // Rounded as in the file, so that a place stays in its cell when that is read again.
            var place = new Vector3(Rounded(position.x), Rounded(position.y), Rounded(position.z));
            if (place.magnitude < Farthest && cells.Add(CellOf(place)))
                places.Add(place);
            while (places.Count > MostPlaces)
            {
                cell *= 2;
                cells.Clear();
                places.RemoveAll(known => !cells.Add(CellOf(known)));
            }
        }

        static float Rounded(float metres) => (float)Math.Round(metres, 2);

        long CellOf(Vector3 place) => ((long)Math.Floor(place.x / cell) << 42) + ((long)Math.Floor(place.y / cell) << 21) + (long)Math.Floor(place.z / cell);

        /// <summary>Adds these places after those that the file has, and returns how many it has then.</summary>
        public int AddTo(string asset)
        {
            var all = new Visits();
            foreach (var place in Read(asset).Concat(places))
                all.Add(place);
            var rows = all.places.Select(place => string.Format(CultureInfo.InvariantCulture, "{0:F2},{1:F2},{2:F2}", place.x, place.y, place.z));
            AssetFiles.Write(asset, string.Join("\n", Header.Concat(rows)) + "\n");
            AssetFiles.Import(asset);
            return all.places.Count;
        }

        static IEnumerable<Vector3> Read(string asset)
        {
            if (!AssetFiles.Exists(asset))
                return new Vector3[0];
            var foreign = new FormatException($"'{asset}' is not as this menu writes it, so it is left alone. Rename or delete it, and record again.");
            var lines = new FileInfo(AssetFiles.FileOf(asset)).Length > MostBytes ? new string[0] : File.ReadAllLines(AssetFiles.FileOf(asset));
            if (!lines.Take(Header.Length).SequenceEqual(Header))
                throw foreign;
            return lines.Skip(Header.Length).Where(line => line.Trim().Length > 0).Select(line =>
            {
                var numbers = line.Split(',').Select(Number).ToArray();
                if (numbers.Length != 3 || numbers.Any(float.IsNaN))
                    throw foreign;
                return new Vector3(numbers[0], numbers[1], numbers[2]);
            });
        }

        static float Number(string text)
        {
            float value;
            return float.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) ? value : float.NaN;
        }
    }
}
