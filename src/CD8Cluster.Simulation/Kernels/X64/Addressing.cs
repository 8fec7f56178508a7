using Iced.Intel;

namespace CD8Cluster.Simulation.Kernels.X64;

/// <summary>The general registers' jobs. The first three are where System V passes arguments, and none need be saved.</summary>
internal readonly struct Addressing(VectorWidth width)
{
    public const Register Frame = Register.RDI;
    public const Register Input = Register.RSI;
    public const Register Output = Register.RDX;
    public const Register Cursor = Register.RAX;

    /// <summary>The cursor's last value, or the place in a list of offsets.</summary>
    public const Register Progress = Register.RCX;
    public const Register Scratch = Register.R8;
    public const Register Scratch32 = Register.R8D;

    public int VectorBytes => (int)width * sizeof(double);

    public MemoryOperand Of(Slot slot)
    {
        Register start = slot.Origin switch
        {
            Origin.Frame => Frame,
            Origin.Input => Input,
            Origin.Output => Output,
            Origin.Cursor => Cursor,
        };

        // The encoder widens the displacement where one byte cannot hold it.
        return new(start, checked(slot.Index * VectorBytes), displSize: 1);
    }

    public MemoryOperand OfConstant(int index) => new(Register.RIP, index * VectorBytes);
}
