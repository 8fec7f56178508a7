using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using CD8Cluster.Actors;
using CD8Cluster.Actors.Events;
using CD8Cluster.Analyses.Queries;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Reports.Json;
using CD8Cluster.Runs;
using CD8Cluster.Storage;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using ParquetSharp;

namespace CD8Cluster.Tests.Support;

/// <summary>A folder of small studies, run in this process.</summary>
internal sealed class Bench : IEventSink, IDisposable
{
    public TempFolder Files { get; } = new();

    public ConcurrentQueue<string> Warnings { get; } = [];

    public RunFolder Run => RunFolder.Open(Files["run"]);

    public string Report => File.ReadAllText(Files["run/report.html"]);

    /// <summary>A column as an independent reader sees it.</summary>
    public static T[] Column<T>(string path, string name)
    {
        using var file = new ParquetFileReader(path);
        using RowGroupReader group = file.RowGroup(0);
        using LogicalColumnReader<T> column = group
            .Column(file.FileMetaData.Schema.ColumnIndex(name))
            .LogicalReader<T>();
        return column.ReadAll((int)group.MetaData.NumRows);
    }

    public static Study Load(string path, params string[] settings) =>
        StudyLoader.Load(new StudyRequest(path, null, settings));

    /// <summary>Writes a study of one model, called m, with any further lines before its table.</summary>
    public Study Write(string model, string study = "", string? data = null)
    {
        Files.Write("m.model", model);
        if (data is not null)
        {
            Files.Write("data.csv", data);
        }

        return Load(
            Files.Write(
                "study.toml",
                $"{(data is null ? "" : "data = \"data.csv\"")}\n{study}\n[models.m]\nfile = \"m.model\"\n"
            )
        );
    }

    public async Task<T> WithAsync<T>(
        Study study,
        Func<StudyRun, Task<T>> work,
        int threads = 2,
        string folder = "run",
        bool stopped = false
    )
    {
        await using var session = new Session(new PoolOptions { Threads = threads }, this);
        using var run = StudyRun.Open(
            study,
            Files[folder],
            session,
            stopped ? new(canceled: true) : TestContext.Current.CancellationToken
        );
        return await work(run);
    }

    public Task<JsonObject> SensitivityAsync(Study study, int threads = 2, string folder = "run") =>
        WithAsync(
            study,
            async run => SensitivityJson.Write((await RunAnalyses.SensitivityAsync(run))!),
            threads,
            folder
        );

    /// <summary>As `cd8 run` does it.</summary>
    public Task<RunSummary> CalibrateAsync(Study study, bool stopped = false)
    {
        return WithAsync(study, RunAsync, stopped: stopped);

        static async Task<RunSummary> RunAsync(StudyRun run)
        {
            RunSummary summary = await run.CalibrateAsync(forReport: true);
            await RunAnalyses.ReportAsync(run);
            return summary;
        }
    }

    public async Task<QueryAnswer> AskAsync(string text, string? given = null, double level = 0.95) =>
        (await ReadAsync(reader => reader.AskAsync(new(text, given, level), null)))!.Answers[0];

    public async Task<T> ReadAsync<T>(Func<FolderReader, Task<T>> work)
    {
        await using var session = new Session(new PoolOptions { Threads = 2 }, this, onDemand: true);
        using var reader = new FolderReader(Run, session, TestContext.Current.CancellationToken);
        return await work(reader);
    }

    public void Emit(RunEvent happened)
    {
        if (happened.Level >= EventLevel.Warning)
        {
            Warnings.Enqueue(happened.Text);
        }
    }

    public void Dispose() => Files.Dispose();
}
