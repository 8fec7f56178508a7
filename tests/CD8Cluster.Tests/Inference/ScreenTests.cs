using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

/// <summary>Rejection must give the same rows with a screen as without, on models that suit one and on traps.</summary>
public class ScreenTests
{
    private const string Unscreened = "sampler.screen=false";

    private const string Logistic = """
        r ~ uniform(0, 3)
        size ~ uniform(1, 100)
        x' = r * x * (1 - x / size)
        x(0) = 1
        output y = x
        """;

    private const string LogisticData = "day,y\n1,2.6\n3,14\n8,39";

    // One draw in 10,000 starts so high that single precision cannot see it grow. Those hold half of the posterior.
    private const string RareCancellation = """
        u ~ uniform(0, 1)
        slope ~ uniform(0, 10)
        rare = u > 0.9999
        x' = if(rare, 5, slope)
        x(0) = if(rare, 1e10, 0)
        output y = x - if(rare, 1e10, 0)
        """;

    private const string RareCancellationStudy = "[observe.y]\n[sampler]\ntolerance = 0.0005\naccept = 400";

    [Theory]
    [InlineData("[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\ntolerance = 3\naccept = 600")]
    [InlineData("[observe.y]\nnoise = 'lognormal'\nsd = 0.1\n[sampler]\ntolerance = 0.25\naccept = 600")]
    [InlineData("[observe.y]\n[sampler]\ntolerance = 3\naccept = 300")]
    [InlineData("[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\ndraws = 100000\nkeep = 0.005")]
    public async Task A_long_job_is_screened_and_keeps_its_rows(string tables)
    {
        ScreenAudit? audit = await CompareAsync(Logistic, LogisticData, tables);
        Assert.NotNull(audit);
        Assert.InRange(audit.Draws, 3072, long.MaxValue);
        Assert.InRange(audit.Accepted, 300, 1000);
        Assert.Equal(0, audit.ShareLost());
    }

    [Theory]
    [InlineData("[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\ntolerance = 3\naccept = 20")]
    [InlineData("[observe.y]\nnoise = 'poisson'\n[sampler]\ntolerance = 3\naccept = 200")]
    [InlineData("[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\ntolerance = 100\naccept = 50000")]
    public async Task A_short_job_or_counts_or_a_loose_tolerance_get_no_screen(string tables) =>
        Assert.Null(await CompareAsync(Logistic, "day,y\n1,3\n3,14\n8,39", tables));

    [Theory]
    [InlineData( // The phase after many turns, which a rough solve loses.
        "w ~ uniform(2, 6)\nx' = w * v\nv' = -w * x\nx(0) = 1\nv(0) = 0\noutput y = x",
        "day,y\n10,0.408\n11,1\n12,-0.64"
    )]
    [InlineData( // Half of the draws are too stiff for it.
        "k ~ loguniform(0.1, 1e5)\na ~ uniform(0, 20)\nx' = k * (a * exp(-t) - x)\nx(0) = 0\noutput y = x",
        "day,y\n1,3.7\n2,1.35"
    )]
    [InlineData( // A narrow pulse.
        "at ~ uniform(1, 9)\na ~ uniform(0, 500)\nx' = a * exp(-((t - at) / 0.02)^2) - 0.2 * x\nx(0) = 0\noutput y = x",
        "day,y\n6,5\n10,2.25"
    )]
    [InlineData( // Growth from an amount that single precision cannot hold.
        "r ~ uniform(5, 12)\nx' = r * x * (1 - x / 10)\nx(0) = 1e-40\noutput y = x",
        "day,y\n10,5"
    )]
    [InlineData( // Regrowth from a trough that it cannot hold.
        "r ~ uniform(18, 22)\nx' = if(t < 5, -20, r) * x * (1 - x / 10)\nx(0) = 1\noutput y = x",
        "day,y\n10,3"
    )]
    [InlineData( // Two steady states, of which the start decides.
        "s ~ uniform(0, 2)\ng ~ uniform(0, 9)\nx' = x * (x - 1) * (2 - x)\nx(0) = s\nz' = g * x - z\nz(0) = 0\noutput y = z",
        "day,y\n20,8"
    )]
    [InlineData( // A small change in a large total.
        "r ~ uniform(0, 9)\nx' = r * exp(-t / 5)\nx(0) = 1e6\noutput y = change(x, 1)",
        "day,y\n2,3.7\n6,1.7"
    )]
    public async Task What_a_rough_solve_gets_wrong_costs_no_row(string model, string data) =>
        await CompareAsync(
            model,
            data,
            "[observe.y]\nnoise = 'normal'\nsd = 0.05\n[sampler]\ntolerance = 0.2\ndraws = 60000"
        );

    [Fact]
    public async Task Failed_solves_are_counted_behind_a_screen()
    {
        string[] models = ["r ~ uniform(0, 1.02)\nx' = r * x^2\nx(0) = 1\noutput y = x"];
        const string Tables = "[observe.y]\nnoise = 'normal'\nsd = 0.05\n[sampler]\ntolerance = 0.1\ndraws = 60000";
        ModelFit screened = (await MemoryRun.FitAsync(MemoryRun.Toy(models, "day,y\n1,2", Tables))).Models[0];

        // The solution has a pole before day 1 if r is above 1.
        const double Expected = 60_000 * 0.02 / 1.02;
        Assert.Equal(Expected, screened.Effort.Failed, 4.5 * Math.Sqrt(Expected));
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task A_rare_mode_that_the_trial_misses_fails_the_audit_and_the_job_is_made_again()
    {
        using var bench = new Bench();
        Study study = bench.Write(RareCancellation, RareCancellationStudy, "day,y\n1,5");
        await bench.CalibrateAsync(study);
        Assert.Contains(
            "-accepted-",
            await File.ReadAllTextAsync(bench.Files["run/run.log"], TestContext.Current.CancellationToken),
            StringComparison.Ordinal
        );
        double[] chosen = Bench.Column<double>(bench.Files["run/posterior/m.parquet"], "u");
        Assert.Equal(200, chosen.Count(u => u > 0.9999), 4.5 * Math.Sqrt(400 * 0.25));

        Study longer = Bench.Load(bench.Files["study.toml"], "sampler.accept=420");
        await bench.CalibrateAsync(longer);
        ModelFit plain = (
            await MemoryRun.FitAsync(Bench.Load(bench.Files["study.toml"], "sampler.accept=420", Unscreened))
        ).Models[0];
        Assert.Equal(
            plain.Rows.Select(row => row.Draw),
            Bench.Column<long>(bench.Files["run/posterior/m.parquet"], "draw")
        );
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task The_example_keeps_its_rows_at_any_block_size()
    {
        string path = Paths.Example("yfv/study.toml");
        const string Fewer = "sampler.accept=600";
        Fit plain = await MemoryRun.FitAsync(MemoryRun.Load(path, null, Fewer, Unscreened));
        Fit screened = await MemoryRun.FitAsync(MemoryRun.Load(path, null, Fewer));
        Fit inSmallBlocks = await MemoryRun.FitAsync(MemoryRun.Load(path, null, Fewer), blockSize: 333);
        Assert.All(screened.Models, model => Assert.NotNull(model.ScreenAudit));
        Assert.Equal(plain.Models.Select(MemoryRun.Numbers), screened.Models.Select(MemoryRun.Numbers));
        Assert.Equal(plain.Models.Select(MemoryRun.Numbers), inSmallBlocks.Models.Select(MemoryRun.Numbers));
        Assert.Equal(
            screened.Models.Select(model => model.ScreenAudit),
            inSmallBlocks.Models.Select(model => model.ScreenAudit)
        );
    }

    private static async Task<ScreenAudit?> CompareAsync(string model, string data, string tables)
    {
        ModelFit screened = (await MemoryRun.FitAsync(MemoryRun.Toy([model], data, tables))).Models[0];
        ModelFit plain = (await MemoryRun.FitAsync(MemoryRun.Toy([model], data, tables, Unscreened))).Models[0];
        Assert.Null(plain.ScreenAudit);
        Assert.InRange(plain.Rows.Count(), 20, int.MaxValue);
        Assert.Equal(MemoryRun.Numbers(plain), MemoryRun.Numbers(screened));
        Assert.Equal(plain.Evidence, screened.Evidence);
        return screened.ScreenAudit;
    }
}
