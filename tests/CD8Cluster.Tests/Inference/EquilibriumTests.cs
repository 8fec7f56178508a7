using CD8Cluster.Inference.Samplers;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

public class EquilibriumTests
{
    // No draw of the narrow prior comes near the datum, and its log evidence falls short by hundreds.
    [Theory]
    [InlineData("student_t(3, 0, 1)", true)]
    [InlineData("student_t(3, 0, 5000)", false)]
    public async Task A_fit_that_tempering_finds_late_is_warned_of(string prior, bool isLate)
    {
        Fit fit = await MemoryRun.FitAsync(
            MemoryRun.Toy(
                [$"a ~ {prior}\noutput y = a"],
                "day,y\n1,10000",
                "[observe.y]\nnoise = 'normal'\nsd = 10\n[sampler]\nmethod = 'likelihood'\naccept = 500"
            )
        );
        Assert.Equal(
            isLate,
            fit.Models[0].Warnings.Any(text => text.Contains("better fit late", StringComparison.Ordinal))
        );
    }
}
