using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using CD8Cluster.Inference.Distances;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Simulation;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Storage;

/// <summary>The content of run.json. These names are a file format: add to them, and never change one.</summary>
internal sealed record Manifest(
    int FormatVersion,
    string ProductVersion,
    long Seed,
    JsonObject Study,
    ManifestInputs Inputs
)
{
    public const int CurrentFormat = 2;

    /// <summary>The relative tolerance at which each model is solved; null until it has been chosen.</summary>
    public Dictionary<string, double>? SolverTolerances { get; init; }

    /// <summary>
    /// The models that are not solved the quick way. Format 1 has none. See <see cref="Accuracy.IsQuick"/>.
    /// </summary>
    public IReadOnlyList<string>? FineModels { get; init; }

    /// <summary>What was doubted when the study was last read. Format 1 did not keep it.</summary>
    public IReadOnlyList<string>? StudyWarnings { get; init; }

    public IReadOnlyList<string>? TrialWarnings { get; init; }

    /// <summary>
    /// Events that bear on the bits of the results: another version, or a worker with another maths library.
    /// </summary>
    public IReadOnlyList<ManifestNote>? Notes { get; init; }

    /// <summary>
    /// Present when the Parquet files hold all that has been done; absent while running, and after a crash.
    /// </summary>
    public ManifestResults? Results { get; init; }

    /// <summary>
    /// That of <see cref="Results"/>; see <see cref="Digests.OfJson"/>. Releases before 0.4.0 kept none.
    /// </summary>
    public string? ResultsSha256 { get; init; }

    /// <summary>Those of the Parquet files, by their paths within the folder.</summary>
    public IReadOnlyDictionary<string, string>? TablesSha256 { get; init; }

    /// <summary>The results in the file did not match their digest, and have been left out.</summary>
    [JsonIgnore]
    public bool HadDamagedResults { get; private init; }

    public static Manifest Read(string path)
    {
        Manifest manifest = JsonFiles.ReadVersioned(path, ManifestJson.Default.Manifest, out JsonNode? json);
        bool isSound =
            manifest.Results is null
            || manifest.ResultsSha256 is not { } digest
            || digest == Digests.OfJson(json!["results"]);
        return isSound ? manifest : manifest with { Results = null, HadDamagedResults = true };
    }

    public void Write(string path)
    {
        JsonNode json = JsonSerializer.SerializeToNode(this, ManifestJson.Default.Manifest)!;
        json["results_sha256"] = Results is null ? null : Digests.OfJson(json["results"]);
        DurableFile.Write(path, JsonFiles.ToText(json));
    }

    /// <summary>That at which the model's posterior was found.</summary>
    public Accuracy AccuracyOf(string model) =>
        Results?.Models.FirstOrDefault(own => own.Name == model)?.Findings?.Accuracy ?? TrialAccuracyOf(model);

    /// <summary>That which trial solves on the prior chose; the default until then.</summary>
    public Accuracy TrialAccuracyOf(string model) =>
        SolverTolerances is null
            ? default
            : new(SolverTolerances.GetValueOrDefault(model), IsQuick: FineModels?.Contains(model) != true);
}

internal sealed record ManifestInputs(
    string Study,
    string? Data,
    IReadOnlyList<string> Settings,
    IReadOnlyList<ManifestFile> Files,
    IReadOnlyList<FileLink> Links
)
{
    /// <summary>
    /// False where the results rest on the data as cd8 0.1.0 read them, which did not write this key.
    /// </summary>
    public bool CurrentTableRules { get; init; }
}

internal sealed record ManifestFile(string Id, string Sha256);

internal sealed record ManifestNote(DateTimeOffset Time, string Text);

internal sealed record ManifestResults(
    string Method,
    double? Tolerance,
    bool Complete,
    IReadOnlyList<ManifestModel> Models,
    IReadOnlyList<ManifestRung> LargerTolerances
)
{
    public Remedies? Remedies { get; init; }

    /// <summary>What came of setting the posteriors against the data and the priors; null until that is done.</summary>
    public IReadOnlyList<string>? FitWarnings { get; init; }

    /// <summary>Each model's log evidence and its interval before adjustment; absent if there was none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<double[]>? UnadjustedLogEvidence { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<SummaryWeight>? SummaryWeights { get; init; }
}

internal sealed record ManifestModel(
    string Name,
    double PriorProbability,
    IReadOnlyList<ParameterColumn> Parameters,
    long Draws,
    Dictionary<string, long> Failures,
    double SmallestDistance,
    double[] LogEvidence,
    long EvidenceDraws,
    IReadOnlyList<string> Warnings
)
{
    public LikelihoodFindings? Findings { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ScreenAudit? ScreenAudit { get; init; }
}

/// <summary>
/// A tolerance that SMC passed on its way. Each model has its log evidence, and the ends of its interval.
/// </summary>
internal sealed record ManifestRung(double Tolerance, IReadOnlyList<double[]> LogEvidence);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    RespectRequiredConstructorParameters = true,
    RespectNullableAnnotations = true
)]
[JsonSerializable(typeof(Manifest))]
internal sealed partial class ManifestJson : JsonSerializerContext;
