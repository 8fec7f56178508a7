using System.Text.Json;
using System.Text.Json.Serialization;
using CD8Cluster.Models;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Storage;

/// <summary>The content of sweep.json. These names are a file format: add to them, and never change one.</summary>
internal sealed record SweepManifest(int FormatVersion, string ProductVersion, IReadOnlyList<SweepManifestCell> Cells)
{
    public const string FileName = "sweep.json";

    public static bool IsIn(string folder) => File.Exists(Path.Combine(folder, FileName));

    public static SweepManifest Of(Sweep sweep, IReadOnlyDictionary<string, string> errors) =>
        new(
            Manifest.CurrentFormat,
            Product.Version,
            [
                .. sweep.Cells.Select(cell => new SweepManifestCell(
                    cell.Name,
                    cell.Folder,
                    cell.Varied,
                    errors.GetValueOrDefault(cell.Name)
                )),
            ]
        );

    public static SweepManifest Read(string folder) =>
        JsonFiles.ReadVersioned(Path.Combine(folder, FileName), SweepJson.Default.SweepManifest);

    public void Write(string folder) =>
        DurableFile.Write(
            Path.Combine(folder, FileName),
            JsonFiles.ToText(writer => JsonSerializer.Serialize(writer, this, SweepJson.Default.SweepManifest))
        );
}

/// <summary>
/// <paramref name="Folder"/> is relative, and does not exist until the cell starts. <paramref name="Error"/> says why
/// it failed, if it did.
/// </summary>
internal sealed record SweepManifestCell(
    string Name,
    string Folder,
    IReadOnlyDictionary<string, string> Settings,
    string? Error
);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectRequiredConstructorParameters = true,
    RespectNullableAnnotations = true
)]
[JsonSerializable(typeof(SweepManifest))]
internal sealed partial class SweepJson : JsonSerializerContext;
