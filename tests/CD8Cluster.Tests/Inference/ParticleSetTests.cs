using CD8Cluster.Inference.Jobs;
using CD8Cluster.Inference.Samplers.Tempering;
using CD8Cluster.Inference.Samplers.Tempering.Donors;
using CD8Cluster.Inference.Stages;

namespace CD8Cluster.Tests.Inference;

public class ParticleSetTests
{
    [Fact]
    public void A_node_is_sent_guides_from_every_island_and_then_only_its_own_particles()
    {
        Particle[] all =
        [
            .. Enumerable.Range(0, 50_001).Select(i => new Particle(-i, [i, 0.5]) { DonorLogLikelihoods = [1, 2, i] }),
        ];
        var whole = new DonorMoveStage("moves", 1, 3, [1], ParticleSet.Of(all));
        Blob sent = StageCodec.Encode(whole.WithoutInputs());
        Assert.InRange(sent.Bytes.Length, 0, StageCodec.Encode(whole).Bytes.Length / 20);

        var read = (DonorMoveStage)StageCodec.Decode(sent);
        Assert.Equal(
            [1, 3, 5, 7, 9, 11, 13, 15],
            read.Particles.GuidesFor(parity: 0).Select(own => (int)own.Z[0] % 16).Distinct()
        );
        read.Inputs!.Supply(49_999, new JobInputs(sent, whole.Inputs!.Width, whole.Inputs.Values()).Of(49_999, 2).Span);
        Assert.Equivalent(all[^2..], read.Particles.Slice(49_999, 2).ToArray(), strict: true);
    }
}
