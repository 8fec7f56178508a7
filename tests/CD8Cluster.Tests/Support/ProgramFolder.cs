using System.Text.Json.Nodes;
using CD8Cluster.Runs;
using CD8Cluster.Studies;

namespace CD8Cluster.Tests.Support;

/// <summary>A study of one Python program, called m, that notes each request in requests.log.</summary>
internal sealed class ProgramFolder : IDisposable
{
    public const string Rejection = "[observe.y]\n[sampler]\ntolerance = 0.25\ndraws = 200\n";

    /// <param name="body">Python that sets y, from x, the times and the request.</param>
    /// <param name="tables">What follows the model's own keys.</param>
    /// <param name="data">The table of data.</param>
    public ProgramFolder(string body, string tables = Rejection, string data = "y\n0.5")
    {
        Files.Write("data.csv", data);
        Files.Write(
            "model.py",
            $$"""
            import json, os, random, subprocess, sys, time
            requests = open("requests.log", "a")
            for line in sys.stdin:
                print(line, end="", file=requests, flush=True)
                request = json.loads(line)
                random.seed(request["seed"])
                x, times = request["parameters"]["x"], request["times"]
                {{body.ReplaceLineEndings("\n    ")}}
                print(json.dumps({"y": y}), flush=True)
            """
        );
        Study = Files.Write(
            "study.toml",
            $"""
            data = "data.csv"
            [models.m]
            command = ["python3", "model.py"]
            files = ["model.py"]
            outputs = ["y"]
            priors.x = "uniform(0, 1)"
            {tables}
            """
        );
    }

    public TempFolder Files { get; } = new();

    public string Study { get; }

    /// <summary>A line that is still being written is left out.</summary>
    public JsonNode[] Requests =>
        File.Exists(Files["requests.log"])
            ? [.. File.ReadAllText(Files["requests.log"]).Split('\n')[..^1].Select(line => JsonNode.Parse(line)!)]
            : [];

    public Study Load(params string[] settings) => MemoryRun.Load(Study, null, settings);

    /// <summary>Does the work with the study's program open.</summary>
    public T With<T>(Func<Study, T> work, params string[] settings)
    {
        Study study = Load(settings);
        using var programs = new OpenPrograms(study.Programs, new Actors.HeardEvents());
        return work(study);
    }

    public Task<Cd8Result> Cd8Async(params string[] arguments) => Cd8Process.RunAsync(Files.Root, arguments);

    public byte[] Posterior(string run) => File.ReadAllBytes(Files[$"{run}/posterior/m.parquet"]);

    public void Dispose() => Files.Dispose();
}
