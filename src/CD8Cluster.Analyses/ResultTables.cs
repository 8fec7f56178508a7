using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies;

namespace CD8Cluster.Analyses;

/// <summary>A table of results. It is read only when wanted, so that one posterior at a time is in memory.</summary>
internal sealed record ResultTable(string Name, Func<Task<IReadOnlyList<Column>>> ReadAsync);

/// <summary>Every table of a run or a sweep, finished or not, and what a reader of them must know.</summary>
internal sealed record ResultTables(IReadOnlyList<ResultTable> Tables, IReadOnlyList<string> Warnings)
{
    private const string Unfinished = "the run is unfinished: these are the results so far.";

    // These are made afresh from the results, which also serves a run that has not written them yet.
    private static readonly string[] Remade = ["models", "tolerances"];

    public static async Task<ResultTables> ReadAsync(string path) =>
        SweepManifest.IsIn(path) ? OfSweep(await SweepSummary.ReadAsync(path)) : await OfRunAsync(RunFolder.Open(path));

    private static ResultTables OfSweep(SweepSummary sweep)
    {
        string[] warnings = [.. sweep.IsComplete ? [] : (string[])[Unfinished], .. sweep.Warnings];
        return new([Table("sweep", sweep.Columns()), WarningTable(warnings)], warnings);
    }

    private static async Task<ResultTables> OfRunAsync(RunFolder folder)
    {
        Study study = folder.LoadStudy();
        IEnumerable<string> notes = folder.Manifest.Notes?.Select(note => note.Text) ?? [];
        List<string> warnings = [.. study.Warnings, .. notes];
        var tables = new List<ResultTable>();
        if (study.Sampler is not null)
        {
            RunResults results = await folder.ReadResultsAsync(study);
            RunSummary summary = Summariser.Summarise(results);
            SummaryRow[] ladder = SummaryTables.Rows(summary.Ladder);
            warnings.AddRange(results.IsComplete ? summary.Warnings : summary.Warnings.Prepend(Unfinished));
            tables.Add(Parameters(summary.Answer));
            tables.Add(Table("models", [.. SummaryTables.ModelColumns(SummaryTables.Rows([summary.Answer]))]));
            tables.Add(
                Table("tolerances", [.. SummaryTables.ModelColumns(ladder), .. SummaryTables.QuantileColumns(ladder)])
            );
            tables.Add(Data(study));
            tables.AddRange(results.Models.Select(model => Posterior("posterior", model)));
            tables.AddRange((results.Unadjusted ?? []).Select(model => Posterior("unadjusted", model)));
            tables.AddRange(DonorTables(folder, results));
        }

        string[] distinct = [.. warnings.Distinct()];
        return new([.. tables, .. Analyses(folder), WarningTable(distinct)], distinct);
    }

    private static ResultTable Table(string name, IReadOnlyList<Column> columns) =>
        new(name, () => Task.FromResult(columns));

    private static ResultTable WarningTable(string[] warnings) => Table("warnings", [new("warning", warnings)]);

    private static IEnumerable<ResultTable> Analyses(RunFolder folder) =>
        from path in Directory.GetFiles(folder.Root, "*.parquet").Order(StringComparer.Ordinal)
        let name = Path.GetFileNameWithoutExtension(path)
        where !Remade.Contains(name) && !folder.IsDamaged(path)
        select new ResultTable(name, async () => await ParquetFiles.ReadAllAsync(path));

    private static IEnumerable<ResultTable> DonorTables(RunFolder folder, RunResults results) =>
        from model in results.Models
        let path = folder.DonorsPath(model.Name)
        where File.Exists(path) && !folder.IsDamaged(path)
        select new ResultTable($"donors-{model.Name}", async () => await ParquetFiles.ReadAllAsync(path));

    private static ResultTable Parameters(Summary answer)
    {
        (string Model, ParameterSummary Own)[] rows =
        [
            .. answer.Models.SelectMany(model => model.Parameters.Select(own => (model.Name, own))),
        ];
        return Table(
            "parameters",
            [
                Column.Of("model", rows, row => row.Model),
                Column.Of("parameter", rows, row => row.Own.Name),
                Column.Numbers("mean", rows, row => row.Own.Mean),
                Column.Numbers("sd", rows, row => row.Own.Sd),
                Column.Numbers("q025", rows, row => row.Own.Q025),
                Column.Numbers("median", rows, row => row.Own.Median),
                Column.Numbers("q975", rows, row => row.Own.Q975),
            ]
        );
    }

    // Every model is set against the same data.
    private static ResultTable Data(Study study)
    {
        (string Condition, string Output, Observation Point)[] rows =
        [
            .. from experiment in study.Models[0].Problem.Experiments
            from series in experiment.Series
            from point in series.Points
            select (experiment.Condition, series.Name, point),
        ];
        return Table(
            "data",
            [
                Column.Of("condition", rows, row => row.Condition),
                Column.Of("donor", rows, row => row.Point.Donor),
                Column.Of("time", rows, row => row.Point.Time),
                Column.Of("output", rows, row => row.Output),
                Column.Of("value", rows, row => row.Point.Value),
                .. rows.Any(row => row.Point.IsCensored)
                    ? [Column.Of("censored", rows, row => row.Point.Mark)]
                    : (Column[])[],
            ]
        );
    }

    private static ResultTable Posterior(string kind, ModelResults model)
    {
        return new($"{kind}-{model.Name}", () => Task.FromResult(Read()));

        IReadOnlyList<Column> Read() =>
            [
                new("draw", model.Posterior.Draws()),
                new("distance", model.Posterior.Distances()),
                new("weight", model.Posterior.Weights()),
                .. PosteriorFile
                    .ColumnNames(model.Parameters)
                    .Select((name, index) => new Column(name, model.Posterior.Parameter(index))),
            ];
    }
}
