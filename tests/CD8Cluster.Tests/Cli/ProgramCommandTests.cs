using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CD8Cluster.Simulation.Randomness;
using CD8Cluster.Storage;
using CD8Cluster.Storage.Journals;
using CD8Cluster.Tests.Actors;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Cli;

/// <summary>The built `cd8`, with real Python and R.</summary>
[Trait("Tier", "Slow")]
public sealed class ProgramCommandTests
{
    // The bounds are the truth that made each example's data, and half of its prior's range.
    [Theory]
    [InlineData("python", "tumour.py", "division", 0.3, 0.47)]
    [InlineData("r", "outbreak.R", "transmission", 0.08, 0.15)]
    public async Task Each_example_is_short_and_finds_the_truth(
        string name,
        string script,
        string parameter,
        double truth,
        double maxWidth
    )
    {
        using var folder = new TempFolder();
        (await Cd8Process.RunAsync(folder.Root, "init", "mine", "--example", name)).Expect(0);
        Cd8Result run = (
            await Cd8Process.RunAsync(folder.Root, "run", "mine/study.toml", "--out", "run", "--json")
        ).Expect(0);
        JsonNode found = run.Json["models"]![0]!["parameters"]![parameter]!;

        Assert.InRange(File.ReadLines(folder[$"mine/{script}"]).Count(), 1, 24);
        Assert.DoesNotContain("warning", run.Error, StringComparison.Ordinal);
        Assert.InRange(truth, (double)found["q025"]!, (double)found["q975"]!);
        Assert.InRange((double)found["q975"]! - (double)found["q025"]!, 0, maxWidth);
    }

    [Fact]
    public async Task Failures_are_counted_by_name_and_readers_of_the_folder_never_run_its_command()
    {
        using var folder = new ProgramFolder(
            """
            y = [x + random.gauss(0, 0.01)]
            if x < 0.02: sys.exit("<b>out of cheese")
            if 0.02 < x < 0.04: y = [float("nan")]
            if 0.04 < x < 0.06: y = [1, 2]
            if 0.06 < x < 0.2: print('{"error": "too low"}', flush=True); continue
            """
        );
        Cd8Result run = (await folder.Cd8Async("run", "study.toml", "--out", "run", "--json")).Expect(0);
        double[] drawn = folder.With(study =>
            study.Models[0].Compiled.Prior.Sample(StreamKey.For(1, "m", "rejection"), 200)
        );
        JsonNode failures = JsonNode.Parse(File.ReadAllText(folder.Files["run/run.json"]))!["results"]!["models"]![0]![
            "failures"
        ]!;

        Assert.Equal(
            [Between(0, 0.02), Between(0.02, 0.04), Between(0.04, 0.06), Between(0.06, 0.2)],
            ((string[])["program_crashed", "not_a_number", "bad_answer", "program_error"]).Select(key =>
                (int)failures[key]!
            )
        );
        Assert.Matches("(?s)as: python3 model.py\n.*program_crashed.*Its last words: <b>out of cheese", run.Error);
        Assert.Contains("m: <b>out of cheese", File.ReadAllText(folder.Files["run/run.log"]), StringComparison.Ordinal);

        int asked = folder.Requests.Length;
        (await folder.Cd8Async("export", "run")).Expect(0);
        (await folder.Cd8Async("query", "run", "x > 0.5")).Expect(0);
        Assert.Contains(
            "never runs",
            (await folder.Cd8Async("query", "run", "y(0)")).Expect(2).Error,
            StringComparison.Ordinal
        );
        Assert.Contains("Fit to the data", await ReportAsync(), StringComparison.Ordinal);
        File.Delete(folder.Files["run/work/m/courses.journal"]);
        Assert.Contains("`cd8 run` adds them", await ReportAsync(), StringComparison.Ordinal);
        (await folder.Cd8Async("summary", "run")).Expect(0);
        Assert.Equal(asked, folder.Requests.Length);

        int Between(double low, double high) => drawn.Count(x => x > low && x < high);

        async Task<string> ReportAsync()
        {
            (await folder.Cd8Async("report", "run")).Expect(0);
            return File.ReadAllText(folder.Files["run/report.html"]);
        }
    }

    [Theory]
    [InlineData("KILL")]
    [InlineData("TERM")]
    public async Task No_child_outlives_cd8_and_no_draw_that_ended_behind_a_slow_one_is_made_again(string signal)
    {
        using var folder = new ProgramFolder(
            """
            y = [x + random.gauss(0, 0.01)]
            if os.path.exists("hold") and x == float(open("hold").read()):
                helper = subprocess.Popen(["sleep", "200"])
                open("ids", "w").write(f"{os.getpid()} {helper.pid}")
                time.sleep(200)
            """
        );
        string[] run = ["run", "study.toml", "--threads", "2", "--block-size", "1", "--out"];
        double first = folder.With(study =>
            study.Models[0].Compiled.Prior.Sample(StreamKey.For(1, "m", "rejection"), 1)[0]
        );
        folder.Files.Write("hold", $"{first:R}");
        using (var held = new Cd8Process(folder.Files.Root, [.. run, "held"]))
        {
            await held.WaitUntilAsync(() => Saved() == 199 && File.Exists(folder.Files["ids"]));
            await held.SignalAsync(signal);
            await held.WaitAsync();
        }

        await Eventually.True(() => !File.ReadAllText(folder.Files["ids"]).Split(' ').Any(Processes.IsRunning));
        File.Delete(folder.Files["hold"]);
        File.Delete(folder.Files["requests.log"]);
        (await folder.Cd8Async([.. run, "held"])).Expect(0);

        // The rest are the report's.
        Assert.Equal((first, 1 + 40), ((double)folder.Requests[0]["parameters"]!["x"]!, folder.Requests.Length));
        (await folder.Cd8Async("run", "study.toml", "--out", "whole")).Expect(0);
        Assert.Equal(folder.Posterior("whole"), folder.Posterior("held"));

        int Saved()
        {
            string journal = folder.Files["held/work/m/rejection.journal"];
            return new EarlyBlockFile($"{journal}.early", JobJournal.Read(journal).StageDigest ?? "").Read().Count;
        }
    }

    [Fact]
    public async Task Only_a_worker_that_allows_the_same_files_takes_the_job_and_it_gives_the_rows_of_one_process()
    {
        const string Body = "y = [x + random.gauss(0, 0.1)]\nif x < 0.05: sys.exit('out of cheese')";
        using var folder = new ProgramFolder(Body);
        using var copy = new ProgramFolder(Body);
        using var edited = new ProgramFolder($"{Body} # edited");
        File.Delete(copy.Files["data.csv"]);
        using var coordinator = new Cd8Process(
            folder.Files.Root,
            ["run", "study.toml", "--out", "cluster", "--threads", "0", "--listen", "127.0.0.1:0"]
        );
        await coordinator.WaitUntilAsync(() => Says("Listening on"));
        string[] join =
        [
            "worker",
            "--threads",
            "2",
            "--join",
            Regex.Match(coordinator.Error, @"Listening on (\S+)").Groups[1].Value,
        ];

        using (new Cd8Process(folder.Files.Root, join))
        using (new Cd8Process(folder.Files.Root, [.. join, "--allow", edited.Study]))
        {
            await coordinator.WaitUntilAsync(() => Says("has not been allowed") && Says("'model.py' differs"));
        }

        using var allowed = new Cd8Process(folder.Files.Root, [.. join, "--allow", copy.Study]);
        Assert.Matches("on worker .*out of cheese", (await coordinator.WaitAsync()).Expect(0).Error);
        Assert.Empty(folder.Requests.Concat(edited.Requests));
        (await folder.Cd8Async("run", "study.toml", "--out", "alone", "--threads", "1")).Expect(0);
        Assert.Equal(folder.Posterior("alone"), folder.Posterior("cluster"));

        bool Says(string text) => coordinator.Error.Contains(text, StringComparison.Ordinal);
    }

    // Both models give x plus normal noise of sd 0.1, so they are equally probable.
    [Fact]
    public async Task A_program_is_checked_compared_with_equations_swept_and_validated()
    {
        using var folder = new ProgramFolder(
            "y = [x + random.gauss(0, 0.08) for _ in times]",
            """
            values.sd = 0.06
            [models.ode]
            file = "ode.model"
            values.sd = 0.1
            [observe.y]
            noise = "normal"
            sd = "sd"
            [sampler]
            tolerance = 0.1
            accept = 1000
            [validate]
            datasets = 20
            draws = 4000
            """,
            "day,y\n1,0.98"
        );
        folder.Files.Write("ode.model", "x ~ uniform(0, 1)\nspecies y = 0\n-> y ; x");
        folder.Files.Write("sweep.toml", "study = 'study.toml'\ngrid.'sampler.tolerance' = [0.1, 0.05]");

        Assert.Contains(
            "A draw of m is 1 request",
            (await folder.Cd8Async("check", "study.toml")).Expect(0).Output,
            StringComparison.Ordinal
        );
        (await folder.Cd8Async("sweep", "sweep.toml", "--out", "sweep")).Expect(0);
        Assert.All(Directory.GetDirectories(folder.Files["sweep/cells"]), cell =>
        {
            double[] evidence =
            [
                .. RunFolder.Open(cell).Manifest.Results!.Models.Select(model => model.LogEvidence[0]),
            ];
            Assert.Equal(evidence[0], evidence[1], 4.5 * Math.Sqrt(2.0 / 1000));
        });
        Assert.Equal(2, Directory.GetDirectories(folder.Files["sweep/cells"]).Length);
        folder.Files.Write("data.csv", "day,y\n1,0.5");
        Assert.Empty((await folder.Cd8Async("validate", "study.toml", "--json")).Expect(0).Json["problems"]!.AsArray());
    }
}
