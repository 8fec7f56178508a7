using System.Text.Json.Nodes;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Inference.Screening;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

/// <summary>
/// The example study against three million draws through separately written C++. Bounds are 4.5 joint standard errors.
/// </summary>
[Trait("Tier", "Slow")]
public class CohortTests
{
    private static readonly string Example = Paths.Example("yfv/study.toml");

    [Theory]
    [InlineData("cohort-ranked-4.6.json", "sampler.accept=2000")]
    [InlineData("cohort-euclidean-13.5.json", "sampler.distance=euclidean", "sampler.tolerance=13.5")]
    [InlineData(
        "cohort-euclidean-8.5.json",
        "sampler.distance=euclidean",
        "sampler.tolerance=8.5",
        "sampler.accept=1000"
    )]
    [InlineData("cohort-ranked-4.6.json", "sampler.method=smc")]
    [InlineData("cohort-exact.json", "sampler.method=likelihood", "sampler.accept=480")]
    public Task The_synthetic_cohort_agrees_with_the_reference(string reference, params string[] settings) =>
        CompareAsync(MemoryRun.Load(Example, null, settings), reference);

    [Fact]
    public Task The_real_receptor_data_agree_with_the_reference() =>
        CompareAsync(
            MemoryRun.Load(
                Example,
                Paths.Outside("data/yfv-ns4b-tcr.csv"),
                "sampler.tolerance=6",
                "sampler.accept=1000"
            ),
            "tcr-ranked-6.json"
        );

    [Theory]
    [InlineData("sampler.method=rejection", "sampler.accept=40")]
    [InlineData("sampler.method=smc", "sampler.accept=60")]
    [InlineData("sampler.method=likelihood", "sampler.accept=64")]
    public async Task Rows_have_the_same_bits_for_any_block_size_width_and_early_rejection(params string[] method)
    {
        double[] expected = await RowsAsync(8192);
        Assert.Equal(expected, await RowsAsync(37, "solver.vector_bits=128"));
        Assert.Equal(expected, await RowsAsync(1000, "solver.vector_bits=256", "sampler.early_rejection=false"));
        Assert.NotEqual(expected, await RowsAsync(8192, "seed=2"));

        async Task<double[]> RowsAsync(int blockSize, params string[] settings)
        {
            Fit fit = await MemoryRun.FitAsync(
                MemoryRun.Load(Example, null, [.. method, "compare=['dpm']", "sampler.max_moves=6", .. settings]),
                blockSize
            );
            return [fit.Models[0].Effort.Draws, fit.Models[0].Evidence.Log, .. MemoryRun.Numbers(fit.Models[0])];
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_draw_loop_allocates_nothing(bool isScreened)
    {
        Study study = MemoryRun.Load(Example);
        var stage = new PriorDistanceStage("test", Tolerance: 1)
        {
            Accuracy = new(1e-3, IsQuick: true),
            Screen = isScreened ? new Screen(0.25, Margin: 0.5) : null,
        };
        IDrawMapper mapper = stage.Open(new(stage, study.Models[1], study.Sampler, seed: 1))();
        mapper.Run(0, 10_000);
        // Only the block's own record, which holds no rows at this tolerance. A collection that another test sets off
        // can add to the count, but what the loop allocates shows every time.
        Assert.InRange(Enumerable.Range(0, 5).Min(_ => BytesOfOneBlock()), 0, 200);

        long BytesOfOneBlock()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Block block = mapper.Run(0, 10_000);
            long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.Empty(block.Rows);
            return bytes;
        }
    }

    private static async Task CompareAsync(Study study, string file)
    {
        Summary answer = (await MemoryRun.SummariseAsync(study)).Answer;
        JsonArray references = JsonNode.Parse(File.ReadAllText(Paths.Reference(file)))!["models"]!.AsArray();
        double oddsVariance = 0;
        foreach ((ModelSummary model, JsonNode? reference) in answer.Models.Zip(references))
        {
            // The bounds below use the sampler's own errors, which must be small for them to test anything.
            Assert.InRange(model.EffectiveSize, 0.1 * study.Sampler!.Accept, study.Sampler.Accept + 1e-6);
            Assert.InRange(model.Evidence.Upper - model.Evidence.Lower, 0, 4 * Math.Sqrt(50.0 / study.Sampler.Accept));
            double evidence = (double)reference!["evidence"]!;
            double variance =
                Math.Pow((double)reference["evidence_se"]! / evidence, 2)
                + Math.Pow((model.Evidence.Upper - model.Evidence.Lower) / 4, 2);
            oddsVariance += variance;
            Assert.Equal(Math.Log(evidence), model.Evidence.Log, 4.5 * Math.Sqrt(variance));
            Assert.Equal(0, model.Failed);

            // The reference's moments of heavy-tailed rates are themselves noisy, so medians are compared too. A median
            // has up to 1.6 times the error of a mean.
            double error = Math.Sqrt((1 / model.EffectiveSize) + (1 / (double)reference["effective_size"]!));
            foreach (ParameterSummary parameter in model.Parameters)
            {
                JsonNode expected = reference["parameters"]![parameter.Name]!;
                Assert.Equal(
                    (double)expected["mean"]!,
                    parameter.Mean,
                    4.5 * error * Math.Max((double)expected["sd"]!, parameter.Sd)
                );
                double sdOfBulk = ((double)expected["q975"]! - (double)expected["q025"]!) / 3;
                Assert.Equal(
                    (double)expected["median"]!,
                    parameter.Median,
                    (4.5 * 1.6 * error * sdOfBulk) + (parameter.Name.StartsWith("g_", StringComparison.Ordinal) ? 1 : 0)
                );
            }
        }

        double probability =
            (double)references[0]!["evidence"]! / references.Sum(reference => (double)reference!["evidence"]!);
        Assert.Equal(
            probability,
            answer.Models[0].Probability.Value,
            4.5 * probability * (1 - probability) * Math.Sqrt(oddsVariance)
        );
    }
}
