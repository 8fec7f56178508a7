using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using CD8Cluster.Storage.Files;

namespace CD8Cluster.Storage;

/// <summary>The SHA-256 digests by which a folder's results are known to be as they were written.</summary>
internal static class Digests
{
    public static string OfFile(string path)
    {
        using FileStream file = SharedFile.OpenRead(path);
        return Convert.ToHexStringLower(SHA256.HashData(file));
    }

    /// <summary>Of the values alone, so that another program may lay the JSON out afresh.</summary>
    public static string OfJson(JsonNode? json) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Canonical(json))));

    private static string Canonical(JsonNode? json) =>
        json switch
        {
            null => "null",
            JsonObject map => $"{{{string.Join(',', map.Select(Entry).Order(StringComparer.Ordinal))}}}",
            JsonArray list => $"[{string.Join(',', list.Select(Canonical))}]",
            _ when json.GetValueKind() == JsonValueKind.Number => BitsOf(json.ToJsonString()),
            _ => $"\"{json}\"",
        };

    private static string Entry(KeyValuePair<string, JsonNode?> entry) => $"\"{entry.Key}\":{Canonical(entry.Value)}";

    // Adding zero turns a negative zero into a plain one.
    private static string BitsOf(string number) =>
        $"{BitConverter.DoubleToInt64Bits(double.Parse(number, CultureInfo.InvariantCulture) + 0.0):x}";
}
