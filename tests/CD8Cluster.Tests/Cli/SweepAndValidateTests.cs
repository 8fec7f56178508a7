using System.Text.Json.Nodes;
using CD8Cluster.Inference.Validation;
using CD8Cluster.Reports.Json;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Tests.Cli;

[Trait("Tier", "Slow")]
public sealed class SweepAndValidateTests : IDisposable
{
    private readonly ToyFolder toy = new();

    public void Dispose() => toy.Dispose();

    [Fact]
    public async Task A_sweep_shares_draws_survives_a_failing_cell_and_resumes()
    {
        toy.Write("broken.model", "x' = sqrt(-1 - x)");
        toy.Write(
            "sweep.toml",
            "study = 'study.toml'\n[grid]\n'sampler.tolerance' = [0.4, 0.6]\n[[cell]]\nname = 'plain'\n[[cell]]\n"
                + "models.line.file = 'broken.model'\n"
        );
        await toy.RunAsync("sweep sweep.toml --out all --set sampler.max_draws=500", exitCode: 1);
        JsonArray cells = (await toy.RunAsync("sweep sweep.toml --out all --json", exitCode: 1)).Json[
            "cells"
        ]!.AsArray();
        Assert.Equal(["complete", "complete", "failed", "failed"], cells.Select(cell => (string?)cell!["status"]));
        Assert.Contains("not_a_number", (string?)cells[2]!["error"], StringComparison.Ordinal);
        Assert.Equal(
            ["0.4", "0.4", "0.6", "0.6", "0.4", "0.6"],
            toy.Column<string>("all/sweep.parquet", "sampler.tolerance")
        );

        await toy.RunAsync("run study.toml --out alone --set sampler.tolerance=0.4");
        toy.AssertSamePosteriors("alone", $"all/{cells[0]!["folder"]}");

        // The tighter cell's first job began where the looser one had stopped, never at draw 0.
        string log = File.ReadAllText(toy[$"all/{cells[0]!["folder"]}/run.log"]);
        Assert.Contains("decay/rejection: resumed after", log, StringComparison.Ordinal);
        Assert.DoesNotContain("rejection: started", log, StringComparison.Ordinal);
    }

    [Fact]
    public async Task One_bad_cell_stops_a_sweep_before_anything_starts()
    {
        toy.Write("sweep.toml", "study = 'study.toml'\n[grid]\nsampler.distance = ['ranked', 'rankd']");
        Assert.Matches(
            "in the cell 'sampler.distance=rankd'.*Did you mean 'ranked'",
            (await toy.RunAsync("sweep sweep.toml --out all", exitCode: 2)).Error
        );
        Assert.False(Directory.Exists(toy["all"]));
    }

    [Fact]
    public async Task Validate_says_when_no_model_fits()
    {
        Assert.True(
            (bool)(await toy.RunAsync("validate study.toml --json --set validate.draws=20000")).Json["some_model_fits"]!
        );
        toy.Write("data.csv", "donor,day,x\nA,1,0.1\nB,1,0.2\nA,2,2.5\n");
        Assert.Contains(
            "No model fits",
            (await toy.RunAsync("validate study.toml --set validate.draws=20000", exitCode: 1)).Error,
            StringComparison.Ordinal
        );
    }

    // The best rule tells N(0, 2) from N(2, 2) with probability Φ(1 / √2). Bounds are 4.5 binomial standard errors.
    [Theory]
    [InlineData("method = 'rejection'\ntolerance = 1", 1000)]
    [InlineData("method = 'likelihood'", 150)]
    [InlineData("method = 'smc'\ntolerance = 0.2", 100)]
    [InlineData("method = 'smc'\ndraws = 1200\ndistance = 'learned'\nadjust = 'regression'", 100)]
    [InlineData("tolerance = 1\nadjust = 'regression'", 60)]
    public async Task Confusion_and_coverage_are_what_theory_gives(string sampler, int dataSets)
    {
        Study study = MemoryRun.Toy(
            ["mu ~ normal(0, 1)\nn ~ integer(1, 3)\noutput y = mu", "mu ~ normal(2, 1)\noutput y = mu"],
            "day,y\n0,1",
            $"[observe.y]\nnoise = 'normal'\nsd = 1\n[sampler]\n{sampler}\n[validate]\n"
                + $"datasets = {dataSets}\ndraws = 10000\naccept = 128"
        );
        ValidationResult? result = await new Validator(
            MemoryRun.Models(study),
            study.Sampler!,
            study.Validation
        ).RunAsync();
        JsonObject json = ValidationJson.Write(new(study, result!));
        Assert.Equal(
            sampler.Contains("'rejection'", StringComparison.Ordinal) ? 0 : 2 * dataSets,
            result!.SamplerFits[0].Count
        );
        Assert.All(json["confusion"]!.AsArray(), row =>
            AssertShare(
                Normal.CDF(0, 1, Math.Sqrt(0.5)),
                (double)row!["chosen"]![(string)row["true_model"]!]! / dataSets
            )
        );
        Assert.Equal(9, json["coverage"]!.AsArray().Count);
        Assert.All(json["coverage"]!.AsArray(), row => AssertShare((double)row!["level"]!, (double)row["coverage"]!));

        void AssertShare(double expected, double actual) =>
            Assert.Equal(expected, actual, 4.5 * Math.Sqrt(expected * (1 - expected) / dataSets));
    }
}
