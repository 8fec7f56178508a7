using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using CD8Cluster.Models;

namespace CD8Cluster.Storage.Files;

internal static class JsonFiles
{
    /// <summary>JSON for people to read too: Greek letters stay as they are. It is not safe inside HTML.</summary>
    public static string ToText(Action<Utf8JsonWriter> write)
    {
        using var bytes = new MemoryStream();
        using (
            var writer = new Utf8JsonWriter(
                bytes,
                new()
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
        {
            write(writer);
        }

        return Encoding.UTF8.GetString(bytes.ToArray()) + "\n";
    }

    public static string ToText(JsonNode node) => ToText(writer => node.WriteTo(writer));

    /// <summary>JSON has no NaN or infinity, so they become null.</summary>
    public static JsonNode? Number(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    public static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) =>
        new([.. items.Select(convert)]);

    public static JsonObject Map<T>(IEnumerable<T> items, Func<T, string> key, Func<T, JsonNode?> convert) =>
        new(items.Select(item => KeyValuePair.Create(key(item), convert(item))));

    /// <summary>Reads a file that starts with its format version, refusing one from a later format.</summary>
    public static T ReadVersioned<T>(string path, JsonTypeInfo<T> type) => ReadVersioned(path, type, out _);

    public static T ReadVersioned<T>(string path, JsonTypeInfo<T> type, out JsonNode? json)
    {
        try
        {
            json = JsonNode.Parse(SharedFile.ReadText(path));
            if ((int?)json?["format_version"] > Manifest.CurrentFormat)
            {
                throw new BadInputException(
                    $"{path} has format version {json["format_version"]}, from cd8 {json["product_version"]}; "
                        + $"this is {Product.Version}, which reads up to {Manifest.CurrentFormat}. Upgrade cd8."
                );
            }

            return json.Deserialize(type) ?? throw new JsonException("It is empty.");
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            throw new BadInputException(
                $"{path} is damaged: {error.Message} Restore it from a copy, or run again into a new folder.",
                error
            );
        }
    }
}
