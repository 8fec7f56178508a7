using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Runs;
using CD8Cluster.Runs.Trials;
using CD8Cluster.Simulation;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Programs;
using CD8Cluster.Tests.Actors;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Studies;

/// <summary>Studies of real programs, run in this process.</summary>
public sealed class ProgramStudyTests
{
    private const string Noisy = "y = [x + random.gauss(0, 0.1) for _ in times]";

    [Theory]
    [InlineData("models.m.command='python3 model.py'", "must be a list of words")]
    [InlineData("models.m.command=[]", "must be a list of words")]
    [InlineData("models.m.file='model.py'", "takes no file")]
    [InlineData("models.m.dynamics='ode'", "takes no dynamics")]
    [InlineData("models.m.files=['modle.py']", "Did you mean 'model.py'?")]
    [InlineData("models.m.outputs=['y', 'y']", "cannot be called 'y'")]
    [InlineData("models.m.outputs=['y', 'error']", "cannot be called 'error'")]
    [InlineData("models.m.outputs=['y', 'x']", "both an output and a parameter")]
    [InlineData("models.m.outputs=['yy']", "'y' is not in the model")]
    [InlineData("models.m.timeout=-1", "must be a number of seconds")]
    [InlineData("models.other.timeout=1", "has no command")]
    [InlineData("doses.into='y'", "[doses] go into a species")]
    public void A_slip_in_its_keys_is_refused_with_the_remedy(string setting, string message)
    {
        using var folder = new ProgramFolder(Noisy);

        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => folder.Load(setting)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_script_that_is_not_under_files_is_questioned()
    {
        using var folder = new ProgramFolder(Noisy);

        Assert.Empty(folder.Load().Warnings);
        Assert.Contains(
            "not under files",
            Assert.Single(folder.Load("models.m.files=[]").Warnings),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("f8\n0.1", "0=0.1")]
    [InlineData("donor,f8\nA,0.1\nB,0.3", "0=0.1 0=0.3")]
    public void A_table_of_nothing_but_outputs_and_donors_is_at_time_0(string table, string read)
    {
        Assert.Equal(read, TestTable.Show(TestTable.Read(table)));
        Assert.Contains(TestTable.Read(table).Account, line => line.Contains("at time 0", StringComparison.Ordinal));
    }

    [Fact]
    public void A_statistic_whose_name_reads_like_a_time_or_a_summary_is_still_a_statistic() =>
        Assert.Equal(
            "d7:0=2 0=1 mean:0=3",
            TestTable.Show(TestTable.Read("f8,d7,mean\n1,2,3", "observe.d7.output='f8' & observe.mean.output='f8'"))
        );

    [Fact]
    public void A_study_from_elsewhere_runs_only_a_program_that_was_read_from_this_disk()
    {
        using var folder = new ProgramFolder(Noisy);
        StudyInputs sent = folder.Load().Inputs;
        AllowedPrograms allowed = StudyLoader.LoadPrograms(folder.Study);
        Assert.Single(StudyLoader.Load(sent, allowed).Programs.Hosts);
        Assert.Empty(StudyLoader.Load(sent).Programs.Hosts);
        Assert.Empty(
            StudyLoader
                .Load(folder.Load("models.m.command=['python3', 'model.py', '-']").Inputs, allowed)
                .Programs.Hosts
        );

        File.AppendAllText(folder.Files["model.py"], "\n# edited");
        Study edited = StudyLoader.Load(folder.Load().Inputs, allowed);

        Assert.Contains(
            "'model.py' differs",
            Assert.Throws<NotAllowedException>(() => Draws(edited, 1)).Message,
            StringComparison.Ordinal
        );
        Assert.Empty(folder.Requests);
    }

    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData("false", "a A 1,2 dose=5|a B 2,3 dose=5|b A 4 dose=7")]
    [InlineData("true", "a  1,2,3 dose=5|b  4 dose=7")]
    public void Each_request_has_its_own_seed_and_its_subject_s_names_times_and_values(
        string deterministic,
        string expected
    )
    {
        using var folder = new ProgramFolder(
            "y = [x for _ in times]",
            $"deterministic = {deterministic}\nvalues.dose = 5\n[conditions.a]\n[conditions.b]\ndose = 7\n{ProgramFolder.Rejection}",
            "condition,donor,day,y\na,A,1,0\na,A,2,0\na,B,2,0\na,B,3,0\nb,A,4,0"
        );
        folder.With(study => Draws(study, 3));

        Assert.Equal(
            Enumerable.Repeat(expected.Split('|'), 3).SelectMany(draw => draw),
            folder.Requests.Select(own =>
                $"{own["condition"]} {own["donor"]} {string.Join(',', own["times"]!.AsArray())} dose={own["parameters"]!["dose"]}"
            )
        );
        Assert.Distinct(folder.Requests.Select(own => (int)own["seed"]!));
    }

    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData(Noisy, "false", null)]
    [InlineData("y = [x]", "true", null)]
    [InlineData("y = [x + random.SystemRandom().random()]", "false", "two answers to the same request")]
    [InlineData("y = [x + random.Random(1).random()]", "false", "other seeds gave the same answers")]
    public void The_trial_notices_a_program_that_ignores_the_seed(string body, string deterministic, string? warning)
    {
        using var folder = new ProgramFolder(body);
        IReadOnlyList<string> warnings = folder.With(
            study => Preflight.Run(study).Warnings,
            $"models.m.deterministic={deterministic}"
        );

        Assert.Equal(warning is null ? 0 : 1, warnings.Count);
        Assert.All(warnings, found => Assert.Contains(warning!, found, StringComparison.Ordinal));
    }

    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData("models.m.deterministic=true", "is said to be deterministic")]
    [InlineData("models.m.command=['no-such-interpreter']", "cannot start: 'no-such-interpreter' is not on the PATH")]
    [InlineData("models.m.command=['./model.py']", "is not executable")]
    [InlineData(
        "models.m.command=['sh', '-c', 'echo no module >&2; exit 1']",
        "code 1 without answering. Its last words: no module"
    )]
    [InlineData("models.m.command=['sh', '-c', 'read request; exit 1']", "mostly with program_crashed")]
    public void The_trial_refuses_a_program_that_cannot_serve(string setting, string message)
    {
        using var folder = new ProgramFolder(Noisy);

        Assert.Contains(
            message,
            Assert.Throws<BadInputException>(() => folder.With(study => Preflight.Run(study), setting)).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData(0)]
    [InlineData(30)]
    public void A_program_that_is_broken_or_breaks_stops_its_job_instead_of_failing_every_draw(int goodRequests)
    {
        using var folder = new ProgramFolder(
            $"y, count = [x], globals().get('count', 0) + 1\nif count > {goodRequests}: print('{{\"error\": \"no licence\"}}', flush=True); continue"
        );

        Assert.Contains(
            "no licence",
            Assert.Throws<BadInputException>(() => folder.With(study => Draws(study, 100))).Message,
            StringComparison.Ordinal
        );
    }

    // Seven successes in twenty trials, at a uniform chance: the evidence is 1/21 and the posterior is Beta(8, 14).
    [Theory]
    [Trait("Tier", "Slow")]
    [InlineData("rejection")]
    [InlineData("smc")]
    public async Task A_random_program_gives_the_exact_posterior_and_evidence(string method)
    {
        using var folder = new ProgramFolder(
            "y = [sum(random.random() < x for _ in range(20))]",
            $"[observe.y]\n[sampler]\nmethod = '{method}'\ntolerance = 0.5\naccept = 1000",
            "y\n7"
        );

        AssertExact(await FitAsync(folder), Math.Log(1.0 / 21), new Beta(8, 14));
    }

    // The same counts, as a binomial likelihood. A quarter of the prior is refused, where it has no mass to speak of.
    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_deterministic_program_has_a_likelihood_and_its_failures_are_counted_by_name()
    {
        using var folder = new ProgramFolder(
            "y = [x]\nif x > 0.75: print('{\"error\": \"too high\"}', flush=True); continue",
            "deterministic = true\n[observe.y]\nnoise = 'binomial'\ntrials = 20\n[sampler]\nmethod = 'likelihood'\naccept = 1000",
            "y\n7"
        );
        ModelFit fit = await FitAsync(folder);

        AssertExact(fit, Math.Log(1.0 / 21), new Beta(8, 14));
        Assert.Equal(SolveStatus.ProgramError, Assert.Single(fit.Effort.FailuresByStatus).Status);
        Assert.InRange(fit.Effort.Failed, 200, folder.Requests.Count(own => (double)own["parameters"]!["x"]! > 0.75));
        Assert.Contains(
            "is random",
            Assert.Throws<BadInputException>(() => folder.Load("models.m.deterministic=false")).Message,
            StringComparison.Ordinal
        );
    }

    private static async Task<ModelFit> FitAsync(ProgramFolder folder)
    {
        Study study = folder.Load();
        using var programs = new OpenPrograms(study.Programs, new HeardEvents());
        return (await MemoryRun.FitAsync(study)).Models[0];
    }

    // Each bound is 4.5 standard errors of a sample that is worth 400 independent draws.
    private static void AssertExact(ModelFit fit, double logEvidence, Beta posterior)
    {
        const double Bound = 4.5 / 20;
        (double Value, double Weight)[] rows = [.. fit.Rows.Select(row => (row.Parameters.Span[0], row.Weight))];
        double mean = rows.Sum(row => row.Weight * row.Value);
        double sd = Math.Sqrt(rows.Sum(row => row.Weight * Math.Pow(row.Value - mean, 2)));

        Assert.Equal(logEvidence, fit.Evidence.Log, Bound);
        Assert.Equal(posterior.Mean, mean, Bound * posterior.StdDev);
        Assert.Equal(posterior.StdDev, sd, Bound * posterior.StdDev / Math.Sqrt(2));
    }

    private static JobProgress Draws(Study study, int count)
    {
        var catalog = new StudyCatalog();
        catalog.Add(study);
        var stage = new PriorDistanceStage("test", double.PositiveInfinity) { Model = "m" };
        Job job = study.JobFor(stage, stage.Layout(study.Models[0]).Width, new(count));
        IDrawMapper mapper = catalog.Open(job.Study, job.Stage).CreateMapper();
        var log = new MemoryJobLog();
        while (!job.IsDone(log.Progress))
        {
            log.RunBlock(job, mapper, count);
        }

        return log.Progress;
    }
}
