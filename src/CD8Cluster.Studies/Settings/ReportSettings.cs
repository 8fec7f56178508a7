using CD8Cluster.Inference;
using CD8Cluster.Models;

namespace CD8Cluster.Studies.Settings;

/// <summary>The [report] table: what to predict, and the words that explain it to a reader.</summary>
internal sealed class ReportSettings
{
    private const int MaxSteps = 1000;

    private readonly Section section;

    /// <summary>
    /// The note describes the study's own data, so it is dropped when <paramref name="hasOtherData"/>, unless it was
    /// set with them.
    /// </summary>
    public ReportSettings(Section section, SourceLocation study, bool hasOtherData)
    {
        this.section = section.Allow(
            "title",
            "note",
            "time_label",
            "labels",
            "outputs",
            "candidates",
            "pairs",
            "until",
            "steps",
            "draws",
            "measurement_error",
            "detection_limit"
        );
        Title = section.Text("title");
        TimeLabel = section.Text("time_label") ?? "time";
        Note = hasOtherData && section.Locate("note").File == study.File ? null : section.Text("note");
        Section labels = section.Table("labels");
        Labels = labels.Keys.ToDictionary(name => name, name => labels.Text(name)!);
        Outputs = section.Texts("outputs");
        Candidates = section.Texts("candidates");
        Pairs =
        [
            .. (section.Texts("pairs") ?? []).Select(pair =>
                pair.Split(',', StringSplitOptions.TrimEntries) is [var first, var second] && first != second
                    ? (first, second)
                    : throw section.Wrong("pairs", "a list of pairs of parameters, such as [\"a, b\"]")
            ),
        ];
        Until = section.Number("until", "a positive time", time => time is > 1e-100 and < 1e100);
        Steps = (int?)section.Whole("steps", 2, MaxSteps);
        Draws = (int)(section.Whole("draws", 100, 20_000) ?? 1000);
        MeasurementError = section.Number(
            "measurement_error",
            "a standard deviation of the natural log, from 0 to 10",
            sd => sd is >= 0 and <= 10
        ) ?? 0.3;
        DetectionLimit = section.Number("detection_limit", "a share from 0 to 1", share => share is >= 0 and <= 1)
            ?? 0.01;
    }

    public string? Title { get; }

    public string? Note { get; }

    public string TimeLabel { get; }

    public IReadOnlyDictionary<string, string> Labels { get; }

    /// <summary>Null for every output of the models.</summary>
    public IReadOnlyList<string>? Outputs { get; }

    /// <summary>What could be measured next; null for all that is predicted.</summary>
    public IReadOnlyList<string>? Candidates { get; }

    public IReadOnlyList<(string First, string Second)> Pairs { get; }

    /// <summary>Null for the last time in the data.</summary>
    public double? Until { get; }

    /// <summary>Null for about fifty steps of a round size.</summary>
    public int? Steps { get; }

    public int Draws { get; }

    public bool StatesDraws => section.Has("draws");

    /// <summary>The noise assumed for a candidate that has no [observe] table.</summary>
    public double MeasurementError { get; }

    /// <summary>
    /// The standard deviation of a further, additive noise on such a candidate, as a share of its highest median.
    /// </summary>
    public double DetectionLimit { get; }

    /// <summary>A slip here spoils only a figure, so it is a warning and never holds up a run.</summary>
    public IEnumerable<string> Warnings(IReadOnlyList<StudyModel> models)
    {
        string[] parameters = [.. models.SelectMany(model => model.Problem.ParameterNames)];
        IEnumerable<string> names = models.SelectMany(model =>
            model
                .Baseline.Names.Concat(model.Baseline.Equations.Outputs.Select(output => output.Name))
                .Concat(
                    model.Problem.Experiments.SelectMany(experiment => experiment.Series).Select(series => series.Name)
                )
        );
        return Unknown("outputs", Outputs ?? [], names)
            .Concat(Unknown("candidates", Candidates ?? [], names))
            .Concat(Unknown("pairs", [.. Pairs.SelectMany(pair => (string[])[pair.First, pair.Second])], parameters));

        IEnumerable<string> Unknown(string key, IReadOnlyList<string> given, IEnumerable<string> known) =>
            given.Count == 0
                ? []
                : given
                    .Except(known)
                    .Select(name =>
                        $"{section.Locate(key)}: report.{key} has '{name}', which no model has, "
                        + $"so the report leaves it out.{Suggestions.For(name, known)}"
                    );
    }
}
