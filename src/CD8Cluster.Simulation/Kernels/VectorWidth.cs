namespace CD8Cluster.Simulation.Kernels;

/// <summary>The value is the number of lanes. Every width gives the same bits.</summary>
internal enum VectorWidth
{
    Bits128 = 2,
    Bits256 = 4,
    Bits512 = 8,
}
