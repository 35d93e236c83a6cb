// A waving flag: each frame moves the control points and refills one vertex array, with no garbage.
using System;
using BbSpline;

static class Flag
{
    const int Controls = 6, Side = 32, Stride = 8; // position, normal, and two floats of our own

    static int Main()
    {
        float[] steps = new float[Side], net = new float[Controls * Controls * 3], vertices = new float[Side * Side * Stride];
        for (int i = 0; i < Side; i++) steps[i] = i / (Side - 1f);
        var control = new Points(net, Controls, Controls, 3);
        Field[] fields = { Field.Position(0), Field.UnitNormal(3) };

        using (var knots = Knots.ClampedUniform(3, Controls))
        using (var table = new Table(knots))
        using (var plan = new Plan(table, table, steps, steps, 1))
        {
            long before = 0;
            for (int frame = 0; frame <= 1000; frame++)
            {
                // The first frame compiles the code, which allocates.
                if (frame == 1) before = GC.GetAllocatedBytesForCurrentThread();
                for (int i = 0; i < Controls * Controls; i++)
                {
                    net[3 * i] = i / Controls;
                    net[3 * i + 1] = i % Controls;
                    net[3 * i + 2] = 0.1f * (i / Controls) * (float)Math.Sin(i / Controls - 0.1 * frame);
                }
                plan.Evaluate(control, vertices, Stride, fields);
            }
            long garbage = GC.GetAllocatedBytesForCurrentThread() - before;
            int last = (Side * Side - 1) * Stride;
            Console.WriteLine($"corner ({vertices[last]}, {vertices[last + 1]}, {vertices[last + 2]}); {garbage} bytes of garbage in 1000 frames");
            return garbage == 0 && vertices[last + 2] == net[net.Length - 1] && vertices[last + 5] > 0.5f ? 0 : 1;
        }
    }
}
